#pragma once

#include <Eigen/Core>

#include "auto/evidence.h"
#include "auto/model.h"

namespace frhd {

// The first guess. Trusts every sample but the wild ones and those that seem stuck, with a
// precision of 1. Finds each band's mean and the pixels that are present, and writes `completed`
// as WeighSamples does. Returns the share of each band that is trusted.
Eigen::ArrayXf Start(Model& model, Evidence& evidence, Cube& completed);

}  // namespace frhd
