// Products of cubes, each seen as a matrix of pixels × bands.
#pragma once

#include <Eigen/Core>

#include "base/cube.h"

namespace frhd {

// AᵀA.
Eigen::MatrixXd Gram(const Cube& a);

// AᵀB.
Eigen::MatrixXd CrossProduct(const Cube& a, const Cube& b);

// out = AM. `out` is another cube, with A's pixels and a band for each column of M.
void Multiply(const Cube& a, const Eigen::MatrixXf& m, Cube& out);

// ‖A‖².
double SquaredNorm(const Cube& a);

}  // namespace frhd
