#pragma once

#include <Eigen/Core>

namespace frhd {

struct Shrunk {
  float centre = 0;  // What all the readings have in common. It is no part of `mean`.
  Eigen::ArrayXf mean;
  Eigen::ArrayXf chance;          // That the value is not zero.
  Eigen::ArrayXf prior_variance;  // That of the normal prior which would shrink it as much.
};

// The variance of a reading that was not taken.
constexpr float kUnknown = 1e6F;

// Empirical Bayes with a spike-and-slab prior (Johnstone and Silverman, 2004), for values of which
// an unknown share is zero and the rest are normal, read with these variances and a common bias.
// All are zero unless the readings prove that some are not.
Shrunk ShrinkSparse(const Eigen::ArrayXf& readings, const Eigen::ArrayXf& variances);

}  // namespace frhd
