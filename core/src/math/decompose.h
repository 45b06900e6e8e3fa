// Eigen's decompositions, kept to one file because they are slow to compile.
#pragma once

#include <Eigen/Core>

#include "absl/functional/function_ref.h"

namespace frhd {

struct Eigensystem {
  Eigen::VectorXd values;   // Largest first.
  Eigen::MatrixXd vectors;  // A column for each of the first values.
};

// Gives all values, and as many vectors as `count` asks for once it sees them. A few cost far less
// than all.
Eigensystem DecomposeSymmetric(const Eigen::MatrixXd& symmetric,
                               absl::FunctionRef<Eigen::Index(const Eigen::VectorXd&)> count);
Eigensystem DecomposeSymmetric(const Eigen::MatrixXd& symmetric, Eigen::Index count);

// The same, for a caller who wants at most `most` vectors and looks at no more values than that. A
// large matrix then takes the square of its size, and not the cube. Later values may be zero.
Eigensystem DecomposeLeading(const Eigen::MatrixXd& symmetric, Eigen::Index most,
                             absl::FunctionRef<Eigen::Index(const Eigen::VectorXd&)> count);

// The inverse of a symmetric matrix that is positive definite, or all but.
Eigen::MatrixXd InvertPositive(const Eigen::MatrixXd& symmetric);

// Solves a system with such a matrix, of which only the lower triangle is read.
Eigen::VectorXd SolvePositive(const Eigen::MatrixXd& symmetric, const Eigen::VectorXd& right);

// L⁻¹, for the Cholesky factor of a positive definite matrix LLᵀ. It too reads the lower triangle.
Eigen::MatrixXd InverseCholesky(const Eigen::MatrixXd& symmetric);

// The orthogonal Procrustes problem: the V with VᵀV = I that maximises ⟨M, V⟩, for a tall M.
Eigen::MatrixXd Procrustes(const Eigen::MatrixXd& m);

}  // namespace frhd
