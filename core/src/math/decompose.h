// Eigen's decompositions, kept to one file because they are slow to compile.
#pragma once

#include <Eigen/Core>

namespace frhd {

struct Eigensystem {
  Eigen::VectorXd values;   // Largest first.
  Eigen::MatrixXd vectors;  // A column for each value.
};

Eigensystem DecomposeSymmetric(const Eigen::MatrixXd& symmetric);

// The inverse of a symmetric matrix that is positive definite, or all but.
Eigen::MatrixXd InvertPositive(const Eigen::MatrixXd& symmetric);

// The orthogonal Procrustes problem: the V with VᵀV = I that maximises ⟨M, V⟩, for a tall M.
Eigen::MatrixXd Procrustes(const Eigen::MatrixXd& m);

}  // namespace frhd
