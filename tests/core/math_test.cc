#include <Eigen/Cholesky>
#include <atomic>
#include <stdexcept>
#include <thread>

#include "base/parallel.h"
#include "core/dense_gradient.h"
#include "core/testing.h"
#include "math/decompose.h"
#include "math/gaps.h"
#include "math/half_cube.h"
#include "math/products.h"
#include "math/screened_poisson.h"

namespace frhd {
namespace {

using Eigen::MatrixXd;

const Shape kAwkwardShapes[] = {{1, 1, 1},  {1, 7, 2},   {7, 1, 3},  {2, 2, 5},
                                {16, 8, 4}, {17, 13, 7}, {31, 6, 37}};

FRHD_ON_EVERY_CPU_PATH(Products);

TEST_P(Products, MatchDenseProducts) {
  for (const Shape& shape : kAwkwardShapes) {
    for (const size_t other_bands : {1, 2, 3, 4, 9}) {
      const Cube a = RandomCube(shape, 1);
      Cube b = RandomCube({shape.rows, shape.columns, other_bands}, 2);
      const MatrixXd dense = Unfold(a);
      EXPECT_LT(Rms(Gram(a) - dense.transpose() * dense), 1e-4);
      EXPECT_NEAR(SquaredNorm(a), dense.squaredNorm(), 1e-3);
      const MatrixXd cross = dense.transpose() * Unfold(b);
      EXPECT_LT(Rms(CrossProduct(a, b) - cross), 1e-4);
      Multiply(a, cross.cast<float>(), b);
      EXPECT_LT(Rms(Unfold(b) - dense * cross), 1e-4);
    }
  }
}

TEST_P(Products, OfAHalfCubeMatchDenseProducts) {
  for (const Shape& shape : kAwkwardShapes) {
    const Cube a = RandomCube({shape.rows, shape.columns, shape.bands + 1}, 1);
    HalfCube half(shape);
    for (size_t column = 0; column < shape.columns; ++column) {
      for (size_t band = 0; band < shape.bands; band += 2) {
        half.WritePair(column, band / 2, a.line(column, band));
      }
    }
    const MatrixXd dense = Unfold(a).leftCols(static_cast<Eigen::Index>(shape.bands));
    for (const size_t other_bands : {1, 2, 3, 4, 9}) {
      const Cube b = RandomCube({shape.rows, shape.columns, other_bands}, 2);
      EXPECT_LT(Rms(half.CrossProduct(b) - dense.transpose() * Unfold(b)), 1e-4);
    }
  }
}

TEST(Gradient, IsThePeriodicDifferenceAndHasItsAdjoint) {
  for (const Shape& shape : kAwkwardShapes) {
    for (const Axis axis : kAxes) {
      const Cube u = RandomCube(shape, 1);
      const Cube p = RandomCube(shape, 2);
      Cube gradient(shape);
      Cube adjoint(shape);
      for (size_t column = 0; column < shape.columns; ++column) {
        for (size_t band = 0; band < shape.bands; ++band) {
          Gradient(u, axis, column, band, gradient.line(column, band));
          AddGradientAdjoint(p, axis, column, band, adjoint.line(column, band));
        }
      }
      EXPECT_LT(Rms(Unfold(gradient) - DenseGradient(shape, axis) * Unfold(u)), 1e-6);
      EXPECT_NEAR(CrossProduct(gradient, p).trace(), CrossProduct(u, adjoint).trace(), 1e-3);
    }
  }
}

TEST(ScreenedPoisson, MatchesADenseSolve) {
  for (const Shape& shape : kAwkwardShapes) {
    const Cube b = RandomCube(shape, 3);
    Cube u(shape);
    ScreenedPoisson(shape).Solve(b, u);
    const MatrixXd expected = DenseScreenedPoisson(shape).llt().solve(Unfold(b));
    EXPECT_LT(Rms(Unfold(u) - expected), 1e-6) << shape.rows << " x " << shape.columns;
  }
}

TEST(DecomposeSymmetric, GivesOrthonormalVectorsAlsoForEqualAndTinyValues) {
  for (const size_t size : {1, 2, 3, 17, 90}) {
    const auto n = static_cast<Eigen::Index>(size);
    const MatrixXd basis = Procrustes(Unfold(RandomCube({size, 1, size}, 1)));
    const Eigen::ArrayXd places = Eigen::ArrayXd::LinSpaced(n, 1, static_cast<double>(n));
    const Eigen::ArrayXd spectra[] = {
        1 / places,         (-places).exp(),       1e20 * (places <= 2).cast<double>(),
        1 + 1e-12 / places, -(places / 4).floor(), 0 * places};
    for (const Eigen::ArrayXd& chosen : spectra) {
      const Eigen::VectorXd spectrum = chosen;
      for (const MatrixXd& matrix : {MatrixXd(basis * spectrum.asDiagonal() * basis.transpose()),
                                     MatrixXd(spectrum.asDiagonal())}) {
        const auto [values, vectors] = DecomposeSymmetric(matrix, n);
        const double rounding = 1e-9 * spectrum.cwiseAbs().maxCoeff();
        EXPECT_LE(Rms(values - spectrum), rounding);
        EXPECT_LE(Rms(matrix * vectors - vectors * values.asDiagonal()), rounding);
        EXPECT_TRUE((vectors.transpose() * vectors).isIdentity(1e-10));
      }
    }
  }
}

TEST(Procrustes, GivesTheOrthonormalPolarFactor) {
  const MatrixXd m = Unfold(RandomCube({11, 1, 4}, 4));
  const MatrixXd v = Procrustes(m);
  EXPECT_TRUE((v.transpose() * v).isIdentity(1e-12));
  // V maximises ⟨M, V⟩ exactly if M = VP, with P symmetric and positive semi-definite.
  const MatrixXd p = v.transpose() * m;
  EXPECT_TRUE(m.isApprox(v * p));
  EXPECT_TRUE(p.isApprox(p.transpose()));
  EXPECT_GT(DecomposeSymmetric(p, 0).values.minCoeff(), 0);
}

TEST(Procrustes, StaysOrthonormalWithoutFullRank) {
  const MatrixXd v = Procrustes(MatrixXd::Ones(6, 3));
  EXPECT_TRUE((v.transpose() * v).isIdentity(1e-12));
}

TEST(Cube, TransposesRowsAndColumns) {
  const Cube cube = RandomCube({19, 35, 3}, 5);
  const Cube expected = MakeCube(
      {35, 19, 3}, [&](size_t row, size_t column, size_t b) { return cube.at(column, row, b); });
  EXPECT_EQ(Rms(cube.Transposed(), expected), 0);
}

TEST(FillGaps, FollowsTheSpectrumAndThenTheNearestPixel) {
  Cube cube = MakeCube({4, 5, 6}, [](size_t, size_t column, size_t band) {
    return column == 4 ? NAN : static_cast<double>(column + 10 * band);
  });
  for (size_t column = 0; column < 4; ++column) cube.at(1, column, 2) = NAN;
  FillGaps(cube);
  EXPECT_FLOAT_EQ(cube.at(1, 0, 2), 20);
  EXPECT_FLOAT_EQ(cube.at(1, 3, 2), 23);
  EXPECT_FLOAT_EQ(cube.at(2, 4, 5), 53);
}

TEST(Parallel, SumsInOrderAndPassesExceptionsOn) {
  SetThreads(3);
  const std::string order =
      ParallelSum(5, std::string(), [](Block block) { return std::to_string(block.begin); });
  EXPECT_EQ(order, "01234");
  EXPECT_THROW(ParallelFor(9, [](size_t) { throw std::runtime_error("task"); }),
               std::runtime_error);
}

TEST(Parallel, APulseThatThrowsEndsALongLoop) {
  SetThreads(2);
  const Pulse pulse([] { throw std::runtime_error("cancelled"); });
  std::atomic<size_t> tasks = 0;
  const auto slow = [&](size_t) {
    ++tasks;
    while (!pulse.IsDue()) std::this_thread::yield();
  };
  EXPECT_THROW(ParallelFor(16, slow), std::runtime_error);
  EXPECT_LE(tasks, 2);
}

TEST(Parallel, EveryTaskRunsOnceAcrossBeats) {
  SetThreads(2);
  int beats = 0;
  const Pulse pulse([&] { ++beats; });
  std::vector<int> runs(1000);
  ParallelFor(runs.size(), [&](size_t i) {
    while (i == 0 && !pulse.IsDue()) std::this_thread::yield();
    ++runs[i];
  });
  EXPECT_GE(beats, 1);
  EXPECT_EQ(std::ranges::count(runs, 1), 1000);
}

}  // namespace
}  // namespace frhd
