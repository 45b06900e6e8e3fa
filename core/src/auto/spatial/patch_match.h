// The search for patches that look alike.
#pragma once

#include <vector>

#include "base/cube.h"

namespace frhd {

// The first row and column of a square patch.
struct Corner {
  size_t row;
  size_t column;
};

class PatchMatcher {
 public:
  static constexpr size_t kWindow = 32;  // The side of the square of corners that is searched.
  static constexpr size_t kMatches = 64;

  // Compares patches of this `side` on the first `depth` bands of `guide`.
  PatchMatcher(const Cube& guide, const Cube& present, size_t depth, size_t side);

  // The nearest patches in the window round `reference`, itself included. They lie within
  // `kWindow` of it, and have all their pixels where they can. A reference with no pixel has no
  // matches. Thread-safe.
  std::vector<Corner> Find(Corner reference) const;

 private:
  static constexpr size_t kSpareColumns = 4;

  size_t side_;
  Cube guide_;  // With room to read a whole window below any row, and a few columns at once.
  Cube gaps_;   // For each corner: how many of its patch's pixels are not present.
};

}  // namespace frhd
