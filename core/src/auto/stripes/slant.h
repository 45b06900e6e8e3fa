// Directions in the image, and the search for one along which stripes may run.
#pragma once

#include <cmath>
#include <optional>

#include "base/cube.h"

namespace frhd {

// Parallel lines at an angle, in radians, from the direction of the columns. It is positive if the
// column grows with the row.
class Slant {
 public:
  explicit Slant(double angle) : angle_(angle), sine_(std::sin(angle)), cosine_(std::cos(angle)) {}

  double angle() const { return angle_; }

  // How far a pixel is across the lines from the first pixel.
  double Across(size_t row, size_t column) const {
    return static_cast<double>(column) * cosine_ - static_cast<double>(row) * sine_;
  }

 private:
  double angle_;
  double sine_;
  double cosine_;
};

// The direction, other than that of the columns, along which bands differ most steadily from the
// bands beside them, if one stands out. A road can make one too. `cube` has no NaN. This is a Radon
// transform of the signs of the differences.
std::optional<Slant> FindSlant(const Cube& cube);

}  // namespace frhd
