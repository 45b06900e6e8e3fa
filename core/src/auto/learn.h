// The first half of `auto`, which decides what kind of noise the cube has.
#pragma once

#include <optional>

#include "auto/block_fit.h"
#include "auto/noise/reference.h"
#include "base/monitor.h"

namespace frhd {

struct Learnt {
  Model model;
  bool converged = false;
  // Whether bands share their noise in a way that the model cannot hold, so that it has no
  // correlation.
  bool gave_up_correlation = false;
};

// Alternates between the scene and the faults of a screened block until the noise's estimate
// settles. A large block lends only a sample of its pixels. A small one is its own sample, and
// keeps the faults that were found in it.
Learnt Learn(BlockFit& block, std::optional<int> rank, const std::optional<Reference>& reference,
             Monitor& monitor);

}  // namespace frhd
