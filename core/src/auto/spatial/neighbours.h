#pragma once

#include "auto/model/evidence.h"
#include "base/cube.h"

namespace frhd {

// Predicts each pixel of the coefficient images, whose noise is 1, from the columns beside it. The
// prediction owes nothing to the pixel's own column, so an impulse or a stripe cannot predict
// itself. `beliefs` have the images' shape.
void PredictFromNeighbours(const Cube& coefficients, const Cube& present, Beliefs& beliefs);

}  // namespace frhd
