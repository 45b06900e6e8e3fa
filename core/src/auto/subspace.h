#pragma once

#include <Eigen/Core>
#include <optional>

#include "auto/model.h"
#include "base/cube.h"
#include "base/monitor.h"

namespace frhd {

// The most components that are kept unless the caller asks for more.
constexpr size_t kMaxRank = 48;

struct SubspaceRequest {
  std::optional<int> rank;
  // Leaves out how columns differ from each other, which may be stripes.
  bool within_columns = false;
  const Scatter* elsewhere = nullptr;  // Of the rest of the cube, if this is a tile.
};

// Factor analysis: finds each band's noise, and the directions that stand out of it. `centred` is
// the cube less `subspace.mean`, and zero where a pixel is not `present`. It is centred anew.
void FitSubspace(Cube& centred, const Cube& present, const SubspaceRequest& request,
                 Subspace& subspace, Monitor& monitor);

}  // namespace frhd
