#pragma once

#include <Eigen/Core>

namespace frhd {

struct Shrunk {
  Eigen::ArrayXf mean;
  Eigen::ArrayXf chance;          // That the value is not zero.
  Eigen::ArrayXf prior_variance;  // That of the normal prior which would shrink it as much.
};

// Empirical Bayes for values of which an unknown share is zero and the rest are normal, measured
// with these variances. Everything is zero unless the readings prove that some values are not.
Shrunk ShrinkSparse(const Eigen::ArrayXf& readings, const Eigen::ArrayXf& variances);

}  // namespace frhd
