// Dead lines that still have a little noise of their own.
#pragma once

#include <vector>

#include "auto/model/faults.h"
#include "base/cube.h"

namespace frhd {

// Where a line varies far less than those beside it, both in the image and along the spectrum.
std::vector<DeadRun> ProposeQuietRuns(const Cube& cube);

}  // namespace frhd
