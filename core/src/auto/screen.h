// The faults that show without a model of the scene.
#pragma once

#include <vector>

#include "auto/block_fit.h"
#include "base/cube.h"
#include "base/monitor.h"

namespace frhd {

// Where a block's rows and columns lie in the whole cube.
struct Positions {
  std::vector<size_t> rows;
  std::vector<size_t> columns;
};

// Whether the block must be turned for its stripes and dead lines to run down the columns.
bool NeedsTurning(const Cube& block, const Positions& positions);

// Repairs those faults that the judge upholds, and makes the first guess of the scene.
BlockFit Screen(Evidence evidence, const Positions& positions, Monitor& monitor);

}  // namespace frhd
