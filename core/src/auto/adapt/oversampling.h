// Bands that were zero-filled, or interpolated from fewer. Their noise has a low rank, as the scene
// has, so only every few of them are solved, and the others follow those.
#pragma once

#include <Eigen/Core>

#include "auto/adapt/detail.h"
#include "base/cube.h"

namespace frhd {

// How far apart bands must be for each to have noise of its own. It is 1 for most cubes.
size_t FindOversampling(const DetailSample& sample);

// Every `step`-th band, from the first.
Cube EveryFewBands(const Cube& cube, size_t step);

// Replaces the samples of `cube` with their estimates, given those of EveryFewBands, which have
// about this rank. Each other band is interpolated from them, and what that misses is fitted to
// their principal components. Of the rest, `kept_share` stays, and all that is far beyond noise
// unless `exact_rank`.
struct Following {
  size_t step;
  Eigen::Index rank;
  bool exact_rank;
  float kept_share;
};
void Follow(const Cube& restored, const DetailSample& sample, const Following& how, Cube& cube);

}  // namespace frhd
