// What the self-check knows of a result, which has no truth to be compared with.
#pragma once

#include <Eigen/Core>

namespace frhd {

// Variances, one for each band.
struct BandErrors {
  Eigen::ArrayXf signal;  // Of the result, over its pixels.
  Eigen::ArrayXf noise;   // The input's random noise.
  Eigen::ArrayXf left;    // The error of the result, but for the next.
  Eigen::ArrayXf lost;    // Scene that was removed, though it stood out of the noise.
};

}  // namespace frhd
