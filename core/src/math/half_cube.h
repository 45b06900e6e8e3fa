// A cube at half the size, for terms that are only summed. Each line is rounded to 16-bit integers
// of a unit of its own.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "base/cube.h"

namespace frhd {

class HalfCube {
 public:
  HalfCube() = default;
  explicit HalfCube(const Shape& shape)
      : bands_(shape.bands),
        pairs_({shape.rows, shape.columns, (shape.bands + 1) / 2}),
        units_(2 * pairs_.bands() * shape.columns) {}

  // Rounds two lines, which follow each other, into the bands 2 · pair and 2 · pair + 1.
  void WritePair(size_t column, size_t pair, const float* lines);

  // AᵀB, where A is this cube.
  Eigen::MatrixXd CrossProduct(const Cube& b) const;

 private:
  size_t bands_ = 0;
  Cube pairs_;  // Each value's upper half is of an even band, and its lower half of the next.
  std::vector<float> units_;  // As [column][band].
};

}  // namespace frhd
