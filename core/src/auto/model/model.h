// What `auto` learns about a cube as a whole, as plain data. docs/auto.md has the method.
//
//   sample = (1 + gain) · (mean + basis · coefficients + noise) + offset,  or else an impulse
//
// The gains, offsets and coefficients belong to one block of the cube, and are not here.
#pragma once

#include <Eigen/Core>

#include "auto/model/noise.h"
#include "auto/model/scatter.h"
#include "frhd/summary.h"

namespace frhd {

// The spectra that the scene is made of.
struct Spectra {
  Eigen::VectorXf mean;
  Eigen::VectorXf scale;  // Each band's noise, with what its faults add: a deviation.
  // Bands × rank. The noise of the coefficients in this basis is independent, with variance 1: it
  // is the minimum noise fraction transform (Green et al., 1988).
  Eigen::MatrixXf basis;
  // Each band's variance in components that stand out of the noise, but are past a given rank. It
  // is not stored with the model, as every block fits its basis again.
  Eigen::VectorXf left_out;
  Basis found;  // Nor is this.

  size_t rank() const { return basis.cols(); }
  // Whether the bands predict each other. If not, the image itself must tell noise from scene.
  bool IsRedundant() const { return basis.cols() <= MostRedundantRank(basis.rows()); }
};

struct Model {
  Spectra spectra;
  NoiseModel noise;
  // Of a tiled cube's survey, which each tile pools with its own. Empty for a whole cube.
  Scatters elsewhere;
};

}  // namespace frhd
