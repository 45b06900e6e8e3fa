#pragma once

#include "auto/model/evidence.h"
#include "base/monitor.h"

namespace frhd {

struct ScatterRequest {
  // Leaves out how whole columns differ from each other, which may be stripes.
  bool within_columns = false;
  bool with_fine = false;
};

// The covariances of the block's Completion, in one pass over it. Where the noise grows with the
// signal, each pixel is weighted by its precision, or the noise of a few bright ones would pass for
// components (Keenan and Kotula, 2004).
Scatters MeasureScatters(const Evidence& evidence, const SceneFit& scene, const NoiseModel& noise,
                         ScatterRequest request, Monitor& monitor);

}  // namespace frhd
