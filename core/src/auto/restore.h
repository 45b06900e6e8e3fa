// The second half of `auto`, which is the same for a whole cube and for a tile.
#pragma once

#include <Eigen/Core>

#include "auto/block_fit.h"
#include "base/monitor.h"
#include "check/band_errors.h"
#include "frhd/options.h"

namespace frhd {

// The cubes beside the result that the caller has asked for.
struct Wanted {
  bool uncertainty = false;
  bool repairs = false;
};

struct Restoration {
  // The model as the block refined it. Its `elsewhere` is the block's own, for other blocks to
  // pool.
  Model model;
  // For each band, the share of what would have been removed that was kept, as it held scene.
  Eigen::ArrayXf spared;
  BandErrors errors;
  Cube result;
  ByteCube repairs;  // If they were asked for. A gap in the input is marked as an impulse.
  std::vector<Finding> findings;
  Cube uncertainty;  // Each sample's standard error, if it was asked for.
};

// Restores a screened block, and uses up its samples. The kind of the noise is the
// model's. The block adds its own faults, and its own pixels to the spectra and the noise's level.
Restoration Restore(Model model, const Options& options, Wanted wanted, BlockFit& block,
                    Monitor& monitor);

}  // namespace frhd
