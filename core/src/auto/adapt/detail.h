// The finest detail of a block, which is mostly noise. It needs no model of the scene.
#pragma once

#include <Eigen/Core>

#include "base/cube.h"

namespace frhd {

// The detail of each square of 2 × 2 pixels whose left side is this column, as squares × bands. It
// is zero where a sample is missing. Along a line scan, a square is a pair of pixels.
Eigen::MatrixXf SquareDetail(const Cube& cube, size_t column, size_t top, size_t count);

// How many squares there are along an axis with so many pixels.
inline size_t SquaresAlong(size_t pixels) { return std::max<size_t>(pixels - 1, 1); }

// That of some squares from all over the block, in short runs down the columns.
struct DetailSample {
  explicit DetailSample(const Cube& cube);

  // In units of each band's usual detail, and without the strongest spectra, which are the scene's.
  Eigen::MatrixXf Rest(const Eigen::MatrixXf& squares) const;

  Eigen::MatrixXf detail;
  Eigen::ArrayXf brightness;  // Of each square.
  Eigen::Index run;           // So many squares in a row lie one below the other.
  Eigen::VectorXf unscale;
  Eigen::MatrixXf scene;  // Orthonormal columns.
};

// The mean of the bands, in each square.
Eigen::ArrayXf SquareBrightness(const Cube& cube, size_t column, size_t top, size_t count);

}  // namespace frhd
