// The errors of a method that has no model of them, measured on a few patches of the image.
#pragma once

#include <Eigen/Core>
#include <utility>
#include <vector>

#include "base/cube.h"
#include "check/band_errors.h"

namespace frhd {

class PatchCheck {
 public:
  // Copies the patches, as the solve overwrites the cube.
  explicit PatchCheck(const Cube& input);

  // `rank` is the number of spectral components that the result has.
  BandErrors Measure(const Cube& result, int rank) const;

 private:
  // Pixels × bands: patch after patch, and within one, column after column.
  Eigen::ArrayXXf Gather(const Cube& cube) const;

  Eigen::Index rows_;  // Of a patch.
  Eigen::Index columns_;
  std::vector<std::pair<Eigen::Index, Eigen::Index>> corners_;  // The top row and left column.
  Eigen::ArrayXXf input_;
};

}  // namespace frhd
