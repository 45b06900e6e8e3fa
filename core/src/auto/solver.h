// The method `auto`, which docs/auto.md explains: Screen, Learn, Restore.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "auto/model/model.h"
#include "auto/restore.h"
#include "auto/screen.h"
#include "base/cube.h"
#include "base/monitor.h"
#include "check/band_errors.h"
#include "frhd/summary.h"

namespace frhd {

// What is known of the whole cube. A solve uses what it is given, which is nothing unless it solves
// a tile, and leaves there what it found.
struct AutoKnowledge {
  std::optional<Model> model;
  Stripes direction =
      Stripes::kNone;  // In which the survey found lines. The user may name another.
  // The stripes, as bands × lines.
  Eigen::ArrayXXf line_offset;
  Eigen::ArrayXXf line_gain;
};

// A block's surroundings.
struct AutoSetting {
  Positions positions;
  Hints hints;
  Cube reference;  // A dark frame or a uniform panel, or empty.
  bool reference_has_cube_columns = false;
  Wanted wanted;
  Eigen::ArrayXXf levels;  // Of each pixel's noise, if they are known to differ.
};

// What there is beside the result.
struct AutoOutcome {
  BandErrors errors;
  Cube uncertainty;  // Each sample's standard error, if it was asked for.
  ByteCube repairs;  // Likewise. A gap in the input is marked as an impulse.
};

// Replaces `cube`, whose bands are about 0..1, with its restoration. `summary` has the options, and
// gets what was estimated and found, in the cube's own rows, columns and bands. `bands` gets the
// findings of each band, in the cube's units.
AutoOutcome SolveAuto(Cube& cube, AutoSetting setting, AutoKnowledge& knowledge, Summary& summary,
                      std::vector<BandSummary>& bands, Monitor& monitor);

}  // namespace frhd
