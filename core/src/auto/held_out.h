// Predicts each sample from everything but itself: the pixel's other bands, and its neighbours.
#pragma once

#include "auto/posterior.h"

namespace frhd {

// Lines for each band of one segment.
struct HeldOut {
  explicit HeldOut(size_t bands);

  void Predict(const PixelProblem& problem, const Segment& segment, Posterior& posterior);

  Cube prediction;
  Cube error;      // The sample less its prediction. Zero where there is no sample.
  Cube square;     // What its square is expected to be, which differs for a clipped sample.
  Cube usable;     // 1 for a sample and 0 for none. A clipped sample is in between.
  Cube inflation;  // The error's variance, over that of the noise.
  // For each band, how many of the samples at its low and high limits seem to be stuck.
  Eigen::Array2Xf stuck;
};

}  // namespace frhd
