// Denoise, for a part of a larger cube.
#pragma once

#include "base/statistics.h"
#include "frhd/denoise.h"
#include "frhd/tiles.h"
#include "samples/survey.h"

namespace frhd {

// What the parts of one cube have in common. What is empty, a solve finds for itself and fills in.
struct Shared {
  std::vector<BandPlan> plans;
  std::optional<double> undeclared_fill;
  Statistics statistics;
};

// Where a part's samples come from, in the part's own coordinates.
struct Cut {
  // Of a mosaic: the pixels where its strips meet, as [column][row]. They are taken as missing, or
  // the seams would look like stripes.
  std::vector<uint8_t> seams;
  // Of a tile: the pixels whose missing samples are counted.
  std::optional<Window> counted;
};

absl::StatusOr<Summary> DenoiseShared(const Options& options, const Input& input,
                                      const MutableCubeView& output,
                                      const ProgressCallback& on_progress,
                                      const Components& components, const Cut& cut, Shared& shared);

}  // namespace frhd
