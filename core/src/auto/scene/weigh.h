// The sweep over a block that decides how far each sample is trusted.
#pragma once

#include <vector>

#include "auto/model/evidence.h"
#include "base/monitor.h"

namespace frhd {

struct Weighing {
  std::vector<LineTotals> lines;  // As [column][band].
  double change = 0;              // The mean square change of the trusted errors, in deviations.
};

// Weighs every sample by its held-out error, and stores that in `evidence`. The samples are
// predicted with the weights of `before`, and judged by `noise`. Replaces the scene's coefficients
// with their posterior means.
Weighing WeighSamples(const NoiseModel& before, const std::vector<BandNoise>& noise,
                      const Beliefs& prior, Evidence& evidence, SceneFit& scene, Monitor& monitor);

}  // namespace frhd
