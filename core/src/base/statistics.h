#pragma once

#include <Eigen/Core>

namespace frhd {

struct Scatter {
  Eigen::MatrixXd covariance;  // Between bands.
  double freedom = 0;          // The number of independent pixels behind it.
};

// What a method learns about a cube as a whole, in scaled bands. A solver gets what is known
// already, which is nothing unless it solves a tile, and leaves there what it found.
struct Statistics {
  Eigen::MatrixXf basis;  // The paper's V. One that is given is kept.
  Scatter scatter;        // Of `auto`. One that is given is pooled with the tile's own.
  // Of `auto`: the stripes, as bands × lines. Those that are given are kept.
  Eigen::ArrayXXf line_offset;
  Eigen::ArrayXXf line_gain;
};

}  // namespace frhd
