// The method `auto`, which docs/auto.md explains: Screen, Learn, Restore.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "auto/model/model.h"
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
  // The stripes, as bands × lines.
  Eigen::ArrayXXf line_offset;
  Eigen::ArrayXXf line_gain;
};

// A block's surroundings.
struct AutoSetting {
  Positions positions;
  Cube reference;  // A dark frame or a uniform panel, or empty.
  bool reference_has_cube_columns = false;
  bool with_uncertainty = false;
};

struct AutoErrors {
  BandErrors by_band;
  Cube uncertainty;  // Each sample's standard error, if it was asked for.
};

// Replaces `cube`, whose bands are about 0..1, with its restoration. `summary` has the options, and
// gets what was estimated and found. `bands` gets the findings of each band, in the cube's units.
AutoErrors SolveAuto(Cube& cube, AutoSetting setting, AutoKnowledge& knowledge, Summary& summary,
                     std::vector<BandSummary>& bands, Monitor& monitor);

}  // namespace frhd
