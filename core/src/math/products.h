// Products of cubes, each seen as a matrix of pixels × bands.
#pragma once

#include <Eigen/Core>

#include "absl/functional/function_ref.h"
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

// Runs task(first, count) over the columns of a matrix, in blocks wide enough for a fast product.
void ForColumnBlocks(Eigen::Index columns,
                     absl::FunctionRef<void(Eigen::Index, Eigen::Index)> task);

// a · b on all threads, for matrices that grow with the number of bands.
template <typename Matrix>
Matrix ParallelProduct(const Matrix& a, const Matrix& b) {
  Matrix product(a.rows(), b.cols());
  ForColumnBlocks(b.cols(), [&](Eigen::Index first, Eigen::Index count) {
    product.middleCols(first, count).noalias() = a * b.middleCols(first, count);
  });
  return product;
}

}  // namespace frhd
