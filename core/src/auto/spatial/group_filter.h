// The Wiener filter of one group of similar patches.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "auto/spatial/patch_match.h"
#include "base/cube.h"

namespace frhd {

// A patch has at most this many values, and a group this many patches.
constexpr size_t kGroupSize = PatchMatcher::kMatches;

// A few coefficient images, with each pixel's values together: a patch is a few runs of memory.
struct Layers {
  size_t first = 0;  // The component of the first layer.
  size_t depth = 0;
  size_t side;           // Of a patch.
  const Cube& variance;  // Of all components, each an image of its own.
  Cube noisy;
  Cube pilot;
  Cube total;                   // Of the estimates of each value.
  Cube count;                   // Of the patches that start at each pixel.
  Eigen::MatrixXf correlation;  // Of the noise of a patch's values. Empty if there is none.

  size_t run() const { return side * depth; }
};

// Adds y − N(C + N)⁻¹(y − mean) to the totals, for each noisy patch y of the group. C is the
// covariance of the pilot's patches, and N that of the noise.
void FilterGroup(const std::vector<Corner>& group, Layers& layers);

}  // namespace frhd
