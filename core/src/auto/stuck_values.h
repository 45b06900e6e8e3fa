#pragma once

#include <vector>

#include "auto/model.h"
#include "base/cube.h"

namespace frhd {

// Finds the values that a band holds far more often than the values next to them. At either end of
// its range such a value becomes a limit in `noise`. Elsewhere, if its samples are scattered like
// impulses and not gathered like a flat part of the scene, they are set to NaN.
// Returns how many those are in each band.
std::vector<size_t> BlankStuckValues(Cube& cube, std::vector<BandNoise>& noise);

}  // namespace frhd
