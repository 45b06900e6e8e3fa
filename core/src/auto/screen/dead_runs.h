// Dead lines that show in the samples themselves.
#pragma once

#include <vector>

#include "auto/model/faults.h"
#include "base/cube.h"

namespace frhd {

// Where a column holds one value for longer than chance allows, given how the columns on either
// side vary.
std::vector<DeadRun> ProposeConstantRuns(const Cube& cube);

}  // namespace frhd
