// The faults that detectors propose, as data. A detector changes no sample.
#pragma once

#include <Eigen/Core>
#include <numbers>

#include "base/cube.h"

namespace frhd {

// The errors of parallel lines: sample = (1 + gain) · truth + offset.
struct StripeProposal {
  static constexpr double kAlongRows = std::numbers::pi / 2;

  // For lines that are the rows, or the columns, of a block of this shape.
  static StripeProposal Straight(const Shape& shape, bool along_rows) {
    return {along_rows ? kAlongRows : 0,
            Eigen::ArrayXXi::NullaryExpr(static_cast<Eigen::Index>(shape.rows),
                                         static_cast<Eigen::Index>(shape.columns),
                                         [&](Eigen::Index row, Eigen::Index column) {
                                           return static_cast<int>(along_rows ? row : column);
                                         })};
  }

  double angle = 0;  // From the direction of the columns, in radians.
  Eigen::ArrayXXi line_of_pixel;
  // Lines × bands. An offset of NaN marks a line that cannot be corrected.
  Eigen::ArrayXXf offset;
  Eigen::ArrayXXf gain;
  Eigen::ArrayXXf pattern;  // What both add to a usual sample, on lines that are a pixel apart.
  double period = 0;        // After how many lines they repeat, if they do.
  // Stripes that waver are these spectra (bands × amounts) times an amount in each pixel. If there
  // are any, the offsets only say which lines are striped.
  Eigen::MatrixXf spectra;
  Cube amounts;
};

// A value that a band's samples are stuck at.
struct StuckValue {
  size_t band;
  float value;
};

}  // namespace frhd
