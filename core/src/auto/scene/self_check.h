#pragma once

#include <Eigen/Core>

#include "auto/model/evidence.h"

namespace frhd {

// What the fit leaves of a band should be noise, which does not carry over to pixels a few steps
// away. For each band, this is the share of its power that does, or zero if that is small.
Eigen::ArrayXf SceneShareOfResiduals(const Evidence& evidence, const SceneFit& scene,
                                     const NoiseModel& noise);

// Whatever is removed from a band, noise or fault, its samples must then follow the pixels round
// them better. For each band whose fit does so clearly worse, this is the variance of the noise
// that would make the samples as rough as they are. For the others it is zero.
Eigen::ArrayXf RoughnessOfFailedBands(const Evidence& evidence, const SceneFit& scene);

}  // namespace frhd
