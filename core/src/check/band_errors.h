// What the self-check knows of a result, which has no truth to be compared with.
#pragma once

#include <Eigen/Core>

namespace frhd {

// Variances, one for each band.
struct BandErrors {
  Eigen::ArrayXf signal;  // Of the result, over its pixels.
  Eigen::ArrayXf noise;   // The input's random noise.
  // The result's error is the sum of these three.
  Eigen::ArrayXf left;   // Noise that is still in it.
  Eigen::ArrayXf faint;  // Scene that was too faint to be told from the noise.
  Eigen::ArrayXf lost;   // Scene that was removed, though it stood out of the noise.
};

}  // namespace frhd
