#pragma once

#include <vector>

#include "auto/model/faults.h"
#include "base/cube.h"

namespace frhd {

// Finds the values that a band holds far more often than the values next to them. At either end of
// its range such a value is a limit, unless it is a count of zero. Elsewhere, if its samples are
// scattered like impulses and not gathered like a flat part of the scene, they are set to NaN.
std::vector<BandRange> BlankStuckValues(Cube& cube);

}  // namespace frhd
