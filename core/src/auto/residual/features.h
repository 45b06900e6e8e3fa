// All that the fit missed of a block's scene.
#pragma once

#include <vector>

#include "auto/residual/feature.h"
#include "base/monitor.h"
#include "frhd/summary.h"

namespace frhd {

// Takes them out of the residual, strongest first: a matching pursuit (Mallat and Zhang, 1993).
// The search is local, so what lies far away has no bearing on a feature.
std::vector<Feature> FindFeatures(const NoiseModel& noise, const Hints& hints,
                                  const Caution& caution, Residual& residual, Monitor& monitor);

// The boxes round the strong parts of those that are beyond doubt.
std::vector<Finding> Describe(const std::vector<Feature>& features, Finding::Kind kind);

}  // namespace frhd
