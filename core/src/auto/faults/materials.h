// Materials that lie along lines, and so look like stripes.
#pragma once

#include <Eigen/Core>

#include "auto/model/hints.h"

namespace frhd {

// The part of the columns' `errors` that is scene: the patterns that several columns share and that
// the judge does not take for faults, the stretches where one column is off in many neighbouring
// bands, and whatever lies along a spectrum to keep. `errors` and their `variances` are columns ×
// bands, and an entry that was not measured is zero. `mean` is the scene's mean spectrum.
Eigen::ArrayXXf MaterialsIn(const Eigen::ArrayXXf& errors, const Eigen::ArrayXXf& variances,
                            const Eigen::ArrayXf& mean, const Hints& hints);

}  // namespace frhd
