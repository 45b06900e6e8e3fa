#pragma once

#include <vector>

#include "frhd/summary.h"
#include "frhd/v1/solve.pb.h"

namespace frhd::server {

// Adds a tile's findings to those of the tiles before it, and keeps the strongest. Neighbours see
// the same place in their margins, so boxes of one kind and direction that overlap become one.
void PoolFindings(const v1::Summary& tile, std::vector<Finding>& pooled);

}  // namespace frhd::server
