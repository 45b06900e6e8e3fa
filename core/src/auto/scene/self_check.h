#pragma once

#include <Eigen/Core>

#include "auto/model/evidence.h"

namespace frhd {

// What the fit leaves of a band should be noise, which does not carry over to pixels a few steps
// away. For each band, this is the share of its power that does, or zero if that is small.
Eigen::ArrayXf SceneShareOfResiduals(const Evidence& evidence, const SceneFit& scene,
                                     const NoiseModel& noise);

}  // namespace frhd
