// The method `auto` on few pixels, oversampled bands and uneven noise.
#include <gmock/gmock.h>

#include "auto/adapt/oversampling.h"
#include "auto/adapt/unevenness.h"
#include "core/auto_testing.h"

namespace frhd {
namespace {

// Three compounds with narrow peaks, in amounts that differ from pixel to pixel.
Cube Compounds(const Shape& shape) {
  return MakeCube(shape, [](size_t row, size_t column, size_t band) {
    const auto peak = [&](double centre) {
      return 1 / (1 + std::pow((static_cast<double>(band) - centre) / 4, 2));
    };
    return (0.5 + Draw(row, column, 0)) * 0.1 + Draw(row, column, 1) * (peak(90) + peak(300)) +
           Draw(row, column, 2) * peak(200);
  });
}

TEST(AutoFewPixels, GetTheirRankAndErrorsThatHoldTheTruth) {
  for (const Shape& shape : {Shape{5, 5, 400}, Shape{1, 60, 400}}) {
    const Cube clean = Compounds(shape), counts = Counts(clean, 600);
    Cube result(shape), errors(shape);
    const absl::StatusOr<Summary> summary =
        Denoise({}, InputOf(counts), ViewOf(result), {}, {.uncertainty = errors.line(0)});
    ASSERT_TRUE(summary.ok());
    EXPECT_EQ(summary->options.rank, 3);
    EXPECT_GT(summary->basis.eigenvalues[2], summary->basis.threshold);
    EXPECT_LT(summary->basis.eigenvalues[3], 1.3 * summary->basis.threshold);
    const Eigen::MatrixXd wrong = Unfold(result) - 600 * Unfold(clean);
    // PCA at the true rank leaves 3 of each band's degrees of freedom.
    EXPECT_LT(Rms(wrong), 1.1 * std::sqrt(3 / static_cast<double>(shape.pixels()) + 3.0 / 400) *
                              Rms(Unfold(counts) - 600 * Unfold(clean)));
    EXPECT_GT((wrong.array().abs() < 1.96 * Unfold(errors).array()).cast<double>().mean(), 0.9);
  }
}

TEST(Scatter, GivesTheSameFromItsPixelsAsFromItsMatrix) {
  const Eigen::MatrixXd spectra = Unfold(RandomCube({4, 5, 51}, 1)).transpose();
  const Scatter wide{{}, 20, spectra.cast<float>()}, dense{spectra * spectra.transpose(), 20};
  const Eigen::VectorXd scale = Eigen::VectorXd::LinSpaced(51, 1, 2);
  const BandCorrelation correlation{Eigen::MatrixXf::Constant(1, 51, 0.3F)};
  const auto leading = [&](const Scatter& scatter) {
    return scatter.Leading(scale, correlation, 3, [](const Eigen::VectorXd&) { return 3; });
  };
  EXPECT_TRUE(wide.Block(7, 9).isApprox(dense.Block(7, 9), 1e-5));
  EXPECT_TRUE(wide.Diagonal().isApprox(dense.Diagonal(), 1e-5));
  EXPECT_NEAR(wide.PooledWith(wide).Power(scale) / dense.Power(scale), 1, 1e-5);
  EXPECT_TRUE(leading(wide).values.isApprox(leading(dense).values, 1e-5));
  EXPECT_TRUE(
      (leading(wide).vectors.transpose() * leading(dense).vectors).cwiseAbs().isIdentity(1e-4));
}

Cube Interpolated(const Cube& cube, double factor) {
  const auto bands = static_cast<size_t>(factor * static_cast<double>(cube.bands() - 1));
  return MakeCube(
      {cube.rows(), cube.columns(), bands}, [&](size_t row, size_t column, size_t band) {
        const double at = static_cast<double>(band) / factor, share = at - std::floor(at);
        const auto below = static_cast<size_t>(at);
        return (1 - share) * cube.at(row, column, below) + share * cube.at(row, column, below + 1);
      });
}

TEST(AutoFewPixels, ObeyARankThatIsMoreThanTheyAre) {
  const Cube counts = Counts(Compounds({2, 3, 400}), 600);
  const Restored restored = Restore({.rank = 20}, counts);
  EXPECT_EQ(restored.summary.options.rank, 20);
  EXPECT_LT(Rms(restored.cube, counts), 15);  // The noise is about 10.
}

TEST(AutoOversampling, IsFoundAtAnyFactorAndNotInSmoothedNoise) {
  for (const double factor : {1.6, 3.0, 7.3}) {
    const Cube noisy = Interpolated(Faultless(), factor), clean = Interpolated(Landscape(), factor);
    const Restored restored = Restore({}, noisy);
    EXPECT_NEAR(restored.summary.noise.oversampling, factor, 0.4 * factor);
    EXPECT_LT(Rms(restored.cube, clean), 0.35 * Rms(noisy, clean)) << factor;
  }
  EXPECT_EQ(FindOversampling(DetailSample(Faultless())), 1);
  EXPECT_EQ(FindOversampling(DetailSample(Plus(Landscape(), SharedNoise(kLandscape, kBands)))), 1);
}

double CornerLevel(size_t row, size_t column) { return row < 20 && column < 30 ? 3 : 1; }

Cube WithShallowCorner() {
  return Faulty(
      [](const Site& s) { return s.clean + CornerLevel(s.row, s.column) * (s.noisy - s.clean); });
}

TEST(AutoUnevenNoise, IsMeasuredWhereItIsAndRemoved) {
  const Cube uneven = WithShallowCorner(), even = Faultless();
  const Eigen::ArrayXXf levels = FindUnevenness(uneven, DetailSample(uneven));
  ASSERT_GT(levels.size(), 0);
  EXPECT_NEAR(levels.topLeftCorner(18, 28).mean(), 3, 0.4);
  EXPECT_LT(levels.bottomRows(45).mean(), 1.01);
  EXPECT_EQ(FindUnevenness(even, DetailSample(even)).size(), 0);
  EXPECT_LT(Harm(Restore({}, uneven)), 1.5);
}

TEST(AutoVariance, WeighsPixelsAndMarksMissingSamplesAndIsChecked) {
  const Cube uneven = WithShallowCorner();
  Cube variance =
      MakeCube({kLandscape.rows, kLandscape.columns, 1}, [](size_t row, size_t column, size_t) {
        return row == 50 && column == 50 ? INFINITY : std::pow(CornerLevel(row, column), 2);
      });
  Input input = InputOf(uneven);
  input.variance = {InputOf(variance).cube};
  const Restored restored = Restore({}, input);
  EXPECT_NEAR(restored.summary.noise.unevenness, 3, 1e-3);
  EXPECT_EQ(restored.summary.missing_samples, kLandscape.bands);
  EXPECT_EQ(restored.cube.at(50, 50, 7), uneven.at(50, 50, 7));
  EXPECT_LT(Harm(restored), 1.5);

  Cube result(kLandscape);
  const auto refusal = [&] {
    return std::string(Denoise({}, input, ViewOf(result)).status().message());
  };
  variance.at(3, 3, 0) = -1;
  EXPECT_THAT(refusal(), testing::HasSubstr("must not be negative"));
  input.variance->cube.shape.rows = 5;
  EXPECT_THAT(refusal(), testing::HasSubstr("the variance is 5 x 80 x 1"));
}

}  // namespace
}  // namespace frhd
