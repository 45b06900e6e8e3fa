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
  // Leaves out weak components with ragged spectra, which faults not yet found can make.
  bool smooth_only = false;
  // Gives coarse detail more weight, as the scene is stronger there and the noise is not. This
  // finds weaker components, and would find stripes too.
  bool favour_coarse = false;
};

// Factor analysis: finds each band's noise, and the directions that stand out of it. `centred` is
// the cube less `subspace.mean`, and zero where a pixel is not `present`. It is centred anew.
void FitSubspace(Cube& centred, const Cube& present, const SubspaceRequest& request,
                 Subspace& subspace, Monitor& monitor);

}  // namespace frhd
