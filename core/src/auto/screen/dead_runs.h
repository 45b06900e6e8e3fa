#pragma once

#include "auto/model/faults.h"
#include "base/cube.h"

namespace frhd {

// Finds where a column holds one value for longer than chance allows, given how the columns on
// either side vary. Sets those samples to NaN, and marks their lines as dead.
void BlankDeadRuns(Cube& cube, LineErrors& lines);

}  // namespace frhd
