#pragma once

#include "auto/model/evidence.h"
#include "base/monitor.h"

namespace frhd {

// How much counts of the way in which whole columns differ from each other, which may be stripes.
enum class BetweenColumns { kAll, kSmoothPart, kNothing };

// Where many lines have stripes, what is left of them would make components, and then pass for
// scene.
BetweenColumns SafeBetweenColumns(const LineErrors& lines);

struct ScatterRequest {
  BetweenColumns between_columns = BetweenColumns::kAll;
  bool with_fine = false;
};

// The covariances of the block's Completion, in one pass over it. Where the noise grows with the
// signal, each pixel is weighted by its precision, or the noise of a few bright ones would pass for
// components (Keenan and Kotula, 2004).
Scatters MeasureScatters(const Evidence& evidence, const SceneFit& scene, const NoiseModel& noise,
                         ScatterRequest request, Monitor& monitor);

}  // namespace frhd
