#pragma once

#include "auto/evidence.h"
#include "base/cube.h"

namespace frhd {

// Predicts each pixel of the coefficient images, whose noise is 1, from the columns beside it. The
// prediction owes nothing to the pixel's own column, so no impulse or stripe vouches for itself.
Beliefs PredictFromNeighbours(const Cube& coefficients, const Cube& present);

}  // namespace frhd
