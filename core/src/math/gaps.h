#pragma once

#include "base/cube.h"

namespace frhd {

// Replaces every NaN with a plausible first guess. A pixel's missing bands follow each band's mean,
// shifted as its nearest measured bands are. A pixel with no bands copies the nearest that has
// some, so that the edge of a no-data area is no edge to a spatial prior.
void FillGaps(Cube& cube);

// Gives each pixel that is zero in the image `present` the values of the nearest that is not.
void FillAbsent(Cube& cube, const Cube& present);

}  // namespace frhd
