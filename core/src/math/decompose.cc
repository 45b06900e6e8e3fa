#include "math/decompose.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/SVD>
#include <cmath>
#include <random>
#include <utility>

#include "base/parallel.h"
#include "math/products.h"

namespace frhd {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

// Solves a symmetric tridiagonal system in place, by elimination with row exchanges.
void SolveTridiagonal(const VectorXd& diagonal, const VectorXd& beside, VectorXd& x) {
  constexpr double kLeastPivot = 1e-20;
  const Index size = x.size();
  const auto at = [&](Index i) { return i + 1 < size ? beside[i] : 0; };
  Eigen::Matrix4Xd upper(4, size);  // Each row from its diagonal on, and its right-hand side.
  Eigen::Vector4d row(diagonal[0], at(0), 0, x[0]);
  for (Index i = 0; i < size; ++i) {
    Eigen::Vector4d next = Eigen::Vector4d::Zero();
    if (i + 1 < size) next << at(i), diagonal[i + 1], at(i + 1), x[i + 1];
    if (std::abs(next[0]) > std::abs(row[0])) row.swap(next);
    if (std::abs(row[0]) < kLeastPivot) row[0] = kLeastPivot;
    upper.col(i) = row;
    next -= next[0] / row[0] * row;
    row << next[1], next[2], 0, next[3];
  }
  double after = 0;
  double second = 0;
  for (Index i = size - 1; i >= 0; --i) {
    x[i] = (upper(3, i) - upper(1, i) * after - upper(2, i) * second) / upper(0, i);
    second = std::exchange(after, x[i]);
  }
}

// The vectors of a tridiagonal matrix of norm about 1 for these values, by inverse iteration.
Eigen::MatrixXd TridiagonalVectors(const VectorXd& diagonal, const VectorXd& beside,
                                   const VectorXd& values) {
  constexpr int kSteps = 3;
  constexpr double kShift = 1e-13;  // Past rounding, so that equal values are amplified alike.
  std::minstd_rand random;
  Eigen::MatrixXd vectors(diagonal.size(), values.size());
  for (Index k = 0; k < values.size(); ++k) {
    VectorXd x = VectorXd::NullaryExpr(diagonal.size(), [&] { return std::sin(random()); });
    for (int step = 0; step < kSteps; ++step) {
      SolveTridiagonal(diagonal.array() - (values[k] + kShift), beside, x);
      // Close eigenvalues would give the same vector. A second pass of Gram-Schmidt removes what
      // rounding left of the first.
      for (int twice = 0; twice < 2; ++twice) {
        x -= vectors.leftCols(k) * (vectors.leftCols(k).transpose() * x);
      }
      x.normalize();
    }
    vectors.col(k) = x;
  }
  return vectors;
}

}  // namespace

// Callers want all the values but few of the vectors, and the vectors are most of the cost of a
// full decomposition. So they are found one by one, as in LAPACK's dsyevx.
Eigensystem DecomposeSymmetric(const Eigen::MatrixXd& symmetric,
                               absl::FunctionRef<Index(const VectorXd&)> count) {
  const double scale =
      std::max(symmetric.cwiseAbs().maxCoeff(), 1e-300) * static_cast<double>(symmetric.rows());
  const Eigen::Tridiagonalization<Eigen::MatrixXd> reduced(symmetric / scale);
  const VectorXd diagonal = reduced.diagonal();
  const VectorXd beside = reduced.subDiagonal();
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(diagonal, beside, Eigen::EigenvaluesOnly);
  const VectorXd values = solver.eigenvalues().reverse();
  const Index wanted = count(scale * values);
  return {scale * values,
          reduced.matrixQ() * TridiagonalVectors(diagonal, beside, values.head(wanted))};
}

Eigensystem DecomposeSymmetric(const Eigen::MatrixXd& symmetric, Index count) {
  return DecomposeSymmetric(symmetric, [count](const VectorXd&) { return count; });
}

// Lanczos (1950), with every vector made orthogonal to all before it.
Eigensystem DecomposeLeading(const Eigen::MatrixXd& symmetric, Index most,
                             absl::FunctionRef<Index(const VectorXd&)> count) {
  constexpr Index kSpareSteps = 48;
  constexpr double kExhausted = 1e-12;
  const Index size = symmetric.rows();
  const Index steps = 2 * most + kSpareSteps;
  if (2 * steps > size) return DecomposeSymmetric(symmetric, count);
  std::minstd_rand random;
  Eigen::MatrixXd krylov(size, steps);
  Eigen::MatrixXd images(size, steps);
  VectorXd next = VectorXd::Zero(size);
  for (Index k = 0; k < steps; ++k) {
    const auto orthogonalise = [&] {
      for (int twice = 0; twice < 2; ++twice) {
        next -= krylov.leftCols(k) * (krylov.leftCols(k).transpose() * next);
      }
    };
    const double length = next.norm();
    orthogonalise();
    if (next.norm() <= kExhausted * length) {
      next = VectorXd::NullaryExpr(size, [&] { return std::sin(random()); });
      orthogonalise();
    }
    krylov.col(k) = next.normalized();
    ParallelBlocks(size, [&](Block block) {
      for (auto i = static_cast<Index>(block.begin); i < static_cast<Index>(block.end); ++i) {
        next[i] = symmetric.col(i).dot(krylov.col(k));
      }
    });
    images.col(k) = next;
  }
  VectorXd values = VectorXd::Zero(size);
  const Eigensystem small =
      DecomposeSymmetric(krylov.transpose() * images, [&](const VectorXd& some) {
        values.head(steps) = some;
        return count(values);
      });
  return {values, krylov * small.vectors};
}

Eigen::MatrixXd InvertPositive(const Eigen::MatrixXd& symmetric) {
  constexpr Index kLarge = 256;  // From here on, a factorisation in blocks is far faster.
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(symmetric.rows(), symmetric.cols());
  if (symmetric.rows() < kLarge) return symmetric.ldlt().solve(inverse);
  const Eigen::LLT<Eigen::MatrixXd> factors(symmetric);
  if (factors.info() != Eigen::Success) return symmetric.ldlt().solve(inverse);
  ForColumnBlocks(inverse.cols(), [&](Index first, Index count) {
    factors.solveInPlace(inverse.middleCols(first, count));
  });
  return inverse;
}

VectorXd SolvePositive(const Eigen::MatrixXd& symmetric, const VectorXd& right) {
  const Eigen::LLT<Eigen::MatrixXd> factors(symmetric);  // Blocked, and so the faster.
  return factors.info() == Eigen::Success ? factors.solve(right).eval()
                                          : symmetric.ldlt().solve(right).eval();
}

Eigen::MatrixXd InverseCholesky(const Eigen::MatrixXd& symmetric) {
  const Eigen::MatrixXd lower = symmetric.llt().matrixL();
  const Index size = lower.rows();
  // Eigen's solver would work through the identity's zeros, and take three times as long.
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(size, size);
  for (Index column = 0; column < size; ++column) {
    for (Index k = column; k < size; ++k) {
      const double value = inverse(k, column) /= lower(k, k);
      for (Index row = k + 1; row < size; ++row) inverse(row, column) -= value * lower(row, k);
    }
  }
  return inverse;
}

// The V with VᵀV = I that maximises tr(VᵀM) is PQᵀ, where M = PΣQᵀ.
Eigen::MatrixXd Procrustes(const Eigen::MatrixXd& m) {
  const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::HouseholderQRPreconditioner> svd(
      m, Eigen::ComputeThinU | Eigen::ComputeThinV);
  return svd.matrixU() * svd.matrixV().transpose();
}

}  // namespace frhd
