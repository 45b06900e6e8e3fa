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

// The inverse of a symmetric matrix that is positive definite, or all but.
Eigen::MatrixXd InvertPositive(const Eigen::MatrixXd& symmetric);

// The orthogonal Procrustes problem: the V with VᵀV = I that maximises ⟨M, V⟩, for a tall M.
Eigen::MatrixXd Procrustes(const Eigen::MatrixXd& m);

}  // namespace frhd
