// The geometry of a tiling, one axis at a time.
#pragma once

#include <vector>

#include "frhd/tiles.h"

namespace frhd {

// An axis of `length` pixels, cut into `count` tiles of about one size.
struct GridAxis {
  // Reaches past what the spatial priors see of a pixel's surroundings.
  static constexpr size_t kMargin = 12;

  size_t length;
  size_t count;

  Span Kept(size_t tile) const;
  Span WithMargins(size_t tile) const;
  size_t Longest() const;  // With margins.

  // Strips from end to end that are together no longer than a tile. Those of different passes lie
  // between each other.
  std::vector<Span> Strips(size_t pass = 0, size_t passes = 1) const;
  // How many such sets of strips measure a line that runs along this axis. None, if a tile has it
  // whole.
  size_t Passes() const;
};

inline GridAxis Down(const Tiling& tiling) { return {tiling.shape().rows, tiling.tiles_down()}; }

inline GridAxis Across(const Tiling& tiling) {
  return {tiling.shape().columns, tiling.tiles_across()};
}

}  // namespace frhd
