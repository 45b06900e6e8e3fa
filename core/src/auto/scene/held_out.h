// Predicts each sample from everything but itself: the pixel's other bands, and its neighbours. So
// a fault cannot draw the prediction towards itself. This is leave-one-out cross-validation, which
// for least squares needs no further solve (Allen, 1974).
#pragma once

#include "auto/scene/posterior.h"

namespace frhd {

// For the pixels of one segment. It is reused from one to the next.
struct HeldOut {
  explicit HeldOut(const PixelProblem& problem);

  void Predict(const PixelProblem& problem, const Segment& segment);

  Posterior posterior;
  HeldOutErrors errors;
  Cube scores;                   // Each error in deviations.
  std::vector<StuckSums> stuck;  // For each band.
};

// The errors of a few thousand pixels from all over the block.
HeldOutErrors SampleErrors(const PixelProblem& problem);

}  // namespace frhd
