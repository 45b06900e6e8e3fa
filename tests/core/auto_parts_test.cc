// The parts of the method `auto`, each against a plain statement of what it does.
#include <algorithm>

#include "auto/scene/posterior.h"
#include "auto/screen/first_guess.h"
#include "auto/spatial/patch_groups.h"
#include "auto/spatial/patch_match.h"
#include "auto/spatial/sliding_dct.h"
#include "auto/stripes/spike_slab.h"
#include "core/testing.h"
#include "math/decompose.h"

namespace frhd {
namespace {

FRHD_ON_EVERY_CPU_PATH(AutoParts);

TEST_P(AutoParts, MatchesAreTheNearestPatches) {
  constexpr size_t kSide = 3;
  const Cube guide = RandomCube({20, 27, 2}, 1);  // All of it is within the window.
  const Corner reference{17, 4};
  const auto distance = [&](const Corner& other) {
    double sum = 0;
    for (size_t i = 0; i < kSide * kSide * guide.bands(); ++i) {
      const auto value = [&](const Corner& at) {
        return guide.at(at.row + i % kSide, at.column + i / kSide % kSide, i / kSide / kSide);
      };
      sum += std::pow(value(reference) - value(other), 2);
    }
    return sum;
  };
  std::vector<double> all;
  for (size_t row = 0; row + kSide <= guide.rows(); ++row) {
    for (size_t column = 0; column + kSide <= guide.columns(); ++column)
      if (row > 0) all.push_back(distance({row, column}));
  }
  const Cube below_first_row = MakeCube({guide.rows(), guide.columns(), 1},
                                        [](size_t row, size_t, size_t) { return row > 0; });
  std::vector<double> found;
  for (const Corner& match : PatchMatcher(guide, below_first_row, 2, kSide).Find(reference))
    found.push_back(distance(match));
  std::ranges::sort(all);
  std::ranges::sort(found);
  ASSERT_EQ(found.size(), PatchMatcher::kMatches);
  for (size_t i = 0; i < found.size(); ++i) EXPECT_NEAR(found[i], all[i], 1e-2) << i;
}

TEST_P(AutoParts, EachSpatialFilterImprovesOnTheLast) {
  const Cube clean = Scene({70, 75, 9});
  Beliefs noisy{Spoil(clean, 0.1, 0, 2), Cube(clean.shape())};
  noisy.variance.Fill(0.01F);
  Monitor monitor;
  Cube estimate(clean.shape());
  ShrinkBlocks(noisy, {}, estimate, monitor);
  const double first = Rms(estimate, clean);
  EXPECT_LT(first, 0.05);
  FilterPatchGroups(noisy, {}, MakeCube({70, 75, 1}, [](size_t, size_t, size_t) { return 1; }),
                    estimate, monitor);
  EXPECT_LT(Rms(estimate, clean), 0.8 * first);
}

TEST_P(AutoParts, APixelsCoefficientsAreTheLeastSquaresOfItsMeasuredBands) {
  constexpr Eigen::Index kBands = 30;
  constexpr Eigen::Index kRank = 3;
  constexpr float kVariance = 1e-6F;
  for (const Eigen::Index lags : {0, 2, 5}) {
    NoiseModel noise{.bands = std::vector<BandNoise>(kBands, {.variance = kVariance})};
    noise.band_correlation.by_lag = Eigen::MatrixXf::NullaryExpr(
        lags, kBands, [](Eigen::Index row, Eigen::Index) { return std::pow(0.5, row + 1); });
    Cube samples = RandomCube({20, 1, kBands}, 1, 0.4F, 0.6F);
    for (size_t row = 0; row < samples.rows(); ++row) samples.at(row, 0, row) = NAN;
    Evidence evidence(samples.Clone());
    FirstGuess(evidence);
    const SceneFit scene{
        {.mean = Eigen::VectorXf::Zero(kBands),
         .scale = Eigen::VectorXf::Constant(kBands, std::sqrt(kVariance)),
         .basis = Unfold(RandomCube({kBands, 1, kRank}, 2, -3e-4F, 3e-4F)).cast<float>()},
        Cube({20, 1, kRank})};
    Beliefs prior{Cube({20, 1, kRank}), Cube({20, 1, kRank})};
    prior.variance.Fill(2);
    const PixelProblem problem(evidence, scene, noise, prior);
    Posterior posterior(problem);
    posterior.Solve(problem, NthSegment(samples, 0, 0));

    for (Eigen::Index row = 0; row < 20; ++row) {
      Eigen::ArrayXi measured = Eigen::ArrayXi::LinSpaced(kBands - 1, 0, kBands - 2);
      measured.tail(kBands - 1 - row) += 1;
      const Eigen::MatrixXd basis = scene.spectra.basis(measured, Eigen::all).cast<double>();
      const Eigen::MatrixXd weighted =
          InvertPositive(kVariance * noise.band_correlation.Dense(0, kBands)(measured, measured)) *
          basis;
      const Eigen::VectorXd expected =
          SolvePositive(basis.transpose() * weighted + Eigen::MatrixXd::Identity(kRank, kRank) / 2,
                        weighted.transpose() * Unfold(samples)(row, measured).transpose());
      for (Eigen::Index k = 0; k < kRank; ++k) {
        EXPECT_NEAR(posterior.mean.at(row, 0, k), expected[k], 0.5) << lags << " " << row;
      }
      EXPECT_GT(expected.norm(), 20);
    }
  }
}

TEST(BandWhitener, IsTheCholeskyFactorOfTheCorrelation) {
  const BandCorrelation correlation{Eigen::Vector2f(0.6F, 0.15F).replicate(1, 9)};
  const BandWhitener whitener(correlation, 9);
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(9, 9);
  const Eigen::MatrixXd upper = whitener.Colour(identity);
  EXPECT_TRUE((upper.transpose() * upper).isApprox(correlation.Dense(0, 9)));
  EXPECT_TRUE(whitener.Whiten(upper).isApprox(identity));
  EXPECT_TRUE(whitener.WhitenTransposed(upper.transpose()).isApprox(identity));
}

TEST(DecomposeLeading, FindsTheLargestPairsOfALargeMatrix) {
  const Eigen::MatrixXd spectra = Unfold(RandomCube({200, 1, 4}, 1));
  const Eigen::MatrixXd exact = spectra * spectra.transpose() + Eigen::MatrixXd::Identity(200, 200);
  const Eigen::MatrixXd noise = Unfold(RandomCube({200, 1, 300}, 2));
  for (const Eigen::MatrixXd& matrix : {exact, (exact + noise * noise.transpose() / 100).eval()}) {
    const auto [values, vectors] =
        DecomposeLeading(matrix, 6, [](const Eigen::VectorXd&) { return 4; });
    EXPECT_TRUE(values.head(4).isApprox(DecomposeSymmetric(matrix, 0).values.head(4), 1e-9));
    EXPECT_TRUE((matrix * vectors).isApprox(vectors * values.head(4).asDiagonal(), 1e-7));
  }
}

TEST(ShrinkSparse, TellsAFewValuesFromNoiseAndACommonBias) {
  Eigen::ArrayXf readings =
      Unfold(Spoil(Cube({200, 1, 1}), 1, 0, 3)).col(0).cast<float>().array() + 5;
  const Eigen::ArrayXf variances = Eigen::ArrayXf::Ones(200);
  EXPECT_TRUE((ShrinkSparse(readings, variances).mean == 0).all());
  readings.head(10) += 20;
  const Shrunk shrunk = ShrinkSparse(readings, variances);
  EXPECT_NEAR(shrunk.centre, 5, 0.25);
  EXPECT_NEAR(shrunk.mean.head(10).mean(), 20, 1);
  EXPECT_LT(shrunk.mean.tail(190).abs().mean(), 0.05);
}

}  // namespace
}  // namespace frhd
