// The method `auto`, which docs/auto.md explains.
#pragma once

#include <vector>

#include "base/cube.h"
#include "base/monitor.h"
#include "base/statistics.h"
#include "frhd/options.h"
#include "frhd/summary.h"

namespace frhd {

// Replaces `cube`, whose bands are about 0..1, with its restoration. Fills in the rank and the
// direction of stripes in `options`, and what it found in `bands`, in the cube's own units.
// Returns whether the estimates settled.
bool SolveAuto(Cube& cube, Options& options, std::vector<BandSummary>& bands, Monitor& monitor,
               Statistics& statistics);

}  // namespace frhd
