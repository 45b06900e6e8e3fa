// Seeded cubes, and ways to compare them, for the tests of the core.
#pragma once

#include <gtest/gtest.h>

#include <Eigen/Core>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "base/cube.h"
#include "frhd/denoise.h"
#include "frhd/runtime.h"

namespace frhd {

// Runs a test on every vector path that this CPU has.
class OnEveryCpuPath : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    ASSERT_TRUE(UseCpuPath(GetParam()).ok());
    ASSERT_EQ(CpuPath(), GetParam());
  }
  void TearDown() override { ASSERT_TRUE(UseCpuPath(CpuPaths().front()).ok()); }
};

// NOLINTBEGIN(bugprone-macro-parentheses): the name of a type cannot have them.
#define FRHD_ON_EVERY_CPU_PATH(Suite)                                 \
  using Suite = OnEveryCpuPath;                                       \
  INSTANTIATE_TEST_SUITE_P(Cpu, Suite, testing::ValuesIn(CpuPaths()), \
                           [](const auto& path) { return path.param; })
// NOLINTEND(bugprone-macro-parentheses)

template <typename Generator>
Cube MakeCube(const Shape& shape, Generator generate) {
  Cube cube(shape);
  for (size_t row = 0; row < shape.rows; ++row) {
    for (size_t column = 0; column < shape.columns; ++column) {
      for (size_t band = 0; band < shape.bands; ++band) {
        cube.at(row, column, band) = static_cast<float>(generate(row, column, band));
      }
    }
  }
  return cube;
}

inline Cube RandomCube(const Shape& shape, unsigned seed, float low = -1, float high = 1) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<float> uniform(low, high);
  return MakeCube(shape, [&](size_t, size_t, size_t) { return uniform(random); });
}

// Three smooth spectra, mixed in patches and slopes. Its values are within 0..1.
inline Cube Scene(const Shape& shape) {
  return MakeCube(shape, [&](size_t row, size_t column, size_t band) {
    const double along = static_cast<double>(band) / static_cast<double>(shape.bands);
    const double patch = (row / 9 + column / 12) % 2 == 0 ? 1 : 0;
    const double slope = static_cast<double>(row + column) /  //
                         static_cast<double>(shape.rows + shape.columns);
    return 0.1 + 0.1 * along + patch * (0.3 + 0.15 * std::sin(6 * along)) +
           slope * (0.2 + 0.1 * std::cos(9 * along));
  });
}

// Adds Gaussian noise, and gives a share of the samples impulses and of the lines zeros.
inline Cube Spoil(const Cube& clean, double sigma, double faults, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  std::bernoulli_distribution faulty(faults);
  std::vector<bool> dead(clean.columns() * clean.bands());
  for (auto&& line : dead) line = faulty(random);
  return MakeCube(clean.shape(), [&](size_t row, size_t column, size_t band) -> double {
    if (dead[column * clean.bands() + band]) return 0;
    if (faulty(random)) return static_cast<double>(random() % 2);
    return clean.at(row, column, band) + sigma * normal(random);
  });
}

// Pixels × bands, with the pixels of one column together.
inline Eigen::MatrixXd Unfold(const Cube& cube) {
  Eigen::MatrixXd matrix(cube.shape().pixels(), cube.bands());
  double* out = matrix.data();
  for (size_t band = 0; band < cube.bands(); ++band) {
    for (size_t column = 0; column < cube.columns(); ++column) {
      out = std::copy_n(cube.line(column, band), cube.rows(), out);
    }
  }
  return matrix;
}

inline double Rms(const Eigen::MatrixXd& difference) {
  return std::sqrt(difference.squaredNorm() / static_cast<double>(difference.size()));
}

inline double Rms(const Cube& a, const Cube& b) { return Rms(Unfold(a) - Unfold(b)); }

inline MutableCubeView ViewOf(Cube& cube) {
  return {cube.line(0),
          SampleType::kFloat32,
          cube.shape(),
          {.row = 1, .column = cube.bands() * cube.stride(), .band = cube.stride()}};
}

inline Input InputOf(const Cube& cube) {
  const MutableCubeView view = ViewOf(const_cast<Cube&>(cube));
  return {.cube = {view.data, view.type, view.shape, view.strides}};
}

struct Restored {
  Cube cube;
  Summary summary;
};

// Denoises, and fails the test if that fails.
inline Restored Restore(const Options& options, const Input& input) {
  Restored restored{Cube(input.cube.shape)};
  const absl::StatusOr<Summary> summary = Denoise(options, input, ViewOf(restored.cube));
  EXPECT_TRUE(summary.ok()) << summary.status();
  restored.summary = summary.value_or(Summary{});
  return restored;
}

inline Restored Restore(const Options& options, const Cube& noisy) {
  return Restore(options, InputOf(noisy));
}

inline Options FrhdSettings(int rank = 3, double tau = 0.2, double beta = 1.5, double gamma = 3) {
  return {.method = Method::kFrhd,
          .normalize = Normalize::kNone,
          .stripes = Stripes::kColumns,
          .rank = rank,
          .frhd = {.tau_vertical = tau, .tau_horizontal = tau, .beta = beta, .gamma = gamma}};
}

}  // namespace frhd
