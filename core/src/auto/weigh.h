// The sweep over the cube that decides how far each sample is trusted.
#pragma once

#include <vector>

#include "auto/posterior.h"
#include "base/monitor.h"

namespace frhd {

// Weighted sums for the regression of a line's held-out errors e on their predictions x.
struct LineMoments {
  float w = 0;
  float wx = 0;
  float wxx = 0;
  float we = 0;
  float wxe = 0;
  float wee = 0;
};

struct LineTotals {
  LineMoments trusted;  // Weighted by precision.
  LineMoments all;      // Weighted by 1.
  float sound = 0;      // How many samples are trusted.
  float predicted = 0;  // The sum of the predictions, over the pixels that are present.
  float doubt = 0;      // The sum of the predictions' own variances, weighted by precision.
  float echo = 0;       // The sum of each trusted error, in deviations, times that a few rows on.
  float stuck_low = 0;
  float stuck_high = 0;
};

// Weighs every sample by its held-out error under `noise`, and stores that in `evidence`.
// Writes `completed`: the cube, less its mean, with predictions in place of untrusted samples and
// the other errors enlarged to make up for them, so that covariances between bands are unbiased.
// `usable_share` is each band's. Returns totals for each line, as [column][band].
std::vector<LineTotals> WeighSamples(const PixelProblem& problem,
                                     const std::vector<BandNoise>& noise,
                                     const Eigen::ArrayXf& usable_share, Evidence& evidence,
                                     Cube& completed, Monitor& monitor);

}  // namespace frhd
