// The shapes that faults have. Whatever has another is the scene's.
#pragma once

#include <algorithm>
#include <cstddef>

#include "auto/model/faults.h"

namespace frhd {

// Where something lies in the image: the moments of its pixels, each with a weight.
class Footprint {
 public:
  void Add(double row, double column, double weight) {
    const Eigen::Array2d place(row, column);
    weight_ += weight;
    sums_ += weight * place;
    squares_ += weight * place.square();
  }

  // Whether one detector element, or one reading of them all, could have made it: it lies in one
  // row or column, or else is a long and narrow line along them.
  bool FitsAFault(bool with_lines) const {
    constexpr double kOnePixel = 1.45;  // Two equal pixels have a size of 2.
    constexpr double kWidestLine = 5;
    const Eigen::Array2d size = Size();
    const double width = size.minCoeff(), length = size.maxCoeff();
    if (length < kShortestLine) return width < kOnePixel;
    return with_lines && width < std::min(kWidestLine, length / kLengthOverWidth);
  }

  // Whether pixels with a weight of 1 fill the most of their box.
  bool IsSolid() const { return weight_ > 0.8 * Size().prod(); }

 private:
  // The sides of a box with these moments: n pixels have a variance of (n² − 1) / 12.
  Eigen::Array2d Size() const {
    return (12 * (squares_ / weight_ - (sums_ / weight_).square()).max(0) + 1).sqrt();
  }

  double weight_ = 0;
  Eigen::Array2d sums_ = Eigen::Array2d::Zero();
  Eigen::Array2d squares_ = Eigen::Array2d::Zero();
};

}  // namespace frhd
