// Each detector, judge and estimator of the method `auto`, on data whose answer is known.
#include <gmock/gmock.h>

#include "auto/faults/apply.h"
#include "auto/faults/judge.h"
#include "auto/faults/materials.h"
#include "auto/model/completion.h"
#include "auto/noise/band_correlation.h"
#include "auto/noise/band_noise.h"
#include "auto/noise/levels.h"
#include "auto/noise/photons.h"
#include "auto/noise/pixel_correlation.h"
#include "auto/residual/features.h"
#include "auto/residual/impulses.h"
#include "auto/scene/scatters.h"
#include "auto/scene/self_check.h"
#include "auto/scene/subspace.h"
#include "auto/screen/dead_runs.h"
#include "auto/screen/first_guess.h"
#include "auto/screen/orientation.h"
#include "auto/screen/quiet_runs.h"
#include "auto/screen/stuck_values.h"
#include "auto/stripes/common.h"
#include "auto/stripes/oblique.h"
#include "auto/stripes/periodic.h"
#include "core/auto_testing.h"
#include "math/images.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;
using testing::ElementsAre;
using testing::FieldsAre;

TEST(ConstantRuns, AreNarrowAndAFlatAreaIsNot) {
  Cube cube = RandomCube({40, 40, 1}, 4);
  for (size_t row = 10; row < 30; ++row) {
    cube.at(row, 3, 0) = 0;
    for (size_t column = 15; column < 35; ++column) cube.at(row, column, 0) = 0;
  }
  EXPECT_THAT(ProposeConstantRuns(cube), ElementsAre(FieldsAre(3, 0, 10, 20)));
}

TEST(QuietRuns, LieInFewBandsAndACalmRoadDoesNot) {
  const std::vector<DeadRun> runs = ProposeQuietRuns(Faulty([](const Site& s) {
    const bool quiet = s.column == 60 || (s.column == 7 && s.band == 9 && s.row - 20 < 40);
    return quiet ? (s.noisy - s.clean) / 20 : s.noisy;
  }));
  EXPECT_THAT(runs, ElementsAre(FieldsAre(7, 9, 20, 40)));
}

TEST(Histograms, ShowStuckValuesLimitsAndWholeCounts) {
  const Histograms read = ReadHistograms(Faulty([](const Site& s) -> double {
    if (s.band == 1) return Draw(s.row, s.column) < 0.05 ? 0.5 : s.noisy;
    if (s.band == 2) return std::min(s.noisy, 0.625);
    if (s.band == 3) return std::floor(s.noisy * 8) / 8 + (s.column == 4 ? 1.0 / 16 : 0);
    return s.band == 4 ? std::floor(s.noisy * 40) / 40 + (s.column == 4 ? 1.0 / 80 : 0) : s.noisy;
  }));
  EXPECT_THAT(read.stuck, ElementsAre(FieldsAre(1, 0.5F)));
  EXPECT_EQ(read.ranges[2].high.value, 0.625F);
  EXPECT_EQ(read.ranges[3].step, 0.125F);
  EXPECT_EQ(read.ranges[0].step, 0);
}

TEST(FirstGuess, DistrustsARayButNeitherAPeakNorAParticle) {
  Evidence evidence(Faulty([](const Site& s) {
    const bool bright = s.row / 2 == 20 ? s.column / 2 == 20 && s.band == 5
                                        : s.row == s.column && s.band - 5 < (s.row == 9    ? 3
                                                                             : s.row == 19 ? 6
                                                                                           : 0);
    return s.noisy + (bright ? 10 : 0);
  }));
  FirstGuess(evidence);
  EXPECT_EQ(evidence.trust.Image(6)(9, 9), 0);
  EXPECT_EQ(evidence.trust.Image(6)(19, 19), TrustMap::kCertain);
  EXPECT_EQ(evidence.trust.Image(5)(40, 41), TrustMap::kCertain);
}

TEST(Orientation, FollowsTheStripes) {
  const Cube cube = Faulty([](const Site& s) { return s.noisy + 0.05 * Draw(s.row, s.band); });
  EXPECT_TRUE(LinesRunAlongRows(cube));
  EXPECT_FALSE(LinesRunAlongRows(cube.Transposed()));
}

// The share of the stripes' power that a proposal leaves, once it is upheld and applied.
double LeftOf(const std::optional<StripeProposal>& stripes, const SceneFit& guess,
              Evidence& evidence) {
  if (!stripes || !Upholds(*stripes, guess.spectra.mean, evidence)) return 1;
  const double before = Rms(evidence.samples, Faultless());
  Apply(*stripes, evidence);
  return std::pow(Rms(evidence.samples, Faultless()) / before, 2);
}

TEST(PeriodicStripes, AreProposedWithTheirPeriod) {
  Evidence evidence(Faulty([](const Site& s) { return Scanned(s.noisy, s.row, s.band, 6); }));
  const SceneFit guess = FirstGuess(evidence);
  const auto stripes =
      ProposePeriodicStripes(evidence.samples, {true, Indices({{0, kLandscape.rows}})});
  EXPECT_LT(LeftOf(stripes, guess, evidence), 0.03);
  EXPECT_EQ(evidence.lines.row_period, 6);
}

TEST(CommonStripes, AreProposedFromTheBrightness) {
  Evidence evidence(Faulty([](const Site& s) {
    return s.noisy + (Draw(s.column, 0) < 0.25 ? 0.4 * Draw(s.column, 1) - 0.2 : 0);
  }));
  const SceneFit guess = FirstGuess(evidence);
  EXPECT_LT(LeftOf(ProposeCommonStripes(evidence, guess), guess, evidence), 0.15);
}

TEST(ObliqueStripes, AreProposedWithTheirAngle) {
  Evidence evidence(Faulty([](const Site& s) {
    const double across = Slant(0.5).Across(s.row, s.column) + 100;
    return s.noisy +
           (s.band % 5 == 0 && Draw(static_cast<size_t>(across), s.band) < 0.15 ? 0.15 : 0);
  }));
  const SceneFit guess = FirstGuess(evidence);
  EXPECT_LT(LeftOf(ObliqueSearch().Propose(Completed(evidence, guess), evidence.present), guess,
                   evidence),
            0.3);
  EXPECT_NEAR(evidence.lines.oblique[5].value_or(0), 0.5, 0.005);
  EXPECT_FALSE(evidence.lines.oblique[6]);
}

ArrayXf Sampled(Index size, const std::function<double(size_t)>& value) {
  return ArrayXf::NullaryExpr(size, [&](Index i) { return static_cast<float>(value(i)); });
}

TEST(Judge, TellsFaultsFromMaterialsBySpectrumAndProfile) {
  constexpr Index kBandCount = 60;
  const ArrayXf mean = ArrayXf::LinSpaced(kBandCount, 0.1F, 1), flat = ArrayXf::Ones(kBandCount);
  const ArrayXf ragged = Sampled(kBandCount, [](size_t b) { return Draw(b, 1) - 0.5; });
  const ArrayXf shaped =
      Sampled(kBandCount, [](size_t b) { return std::sin(static_cast<double>(b) / 6); });
  const ArrayXf random = Sampled(90, [](size_t line) { return Draw(line, 2) - 0.5; });
  const ArrayXf rows = Sampled(90, [](size_t line) { return line % 6 < 3 ? 1 : 0; });
  const ArrayXf belt = Sampled(90, [](size_t line) { return line > 30 ? 1 : 0; });
  Hints hints(kBandCount);
  const auto fault = [&](const ArrayXf& profile, const ArrayXf& spectrum,
                         Doubt doubt = Doubt::kKeep) {
    return IsFault({profile, spectrum, flat}, mean, hints, doubt);
  };
  EXPECT_TRUE(fault(rows, ragged));
  EXPECT_TRUE(fault(random, flat));
  EXPECT_TRUE(fault(random, mean));
  EXPECT_FALSE(fault(rows, mean));
  EXPECT_FALSE(fault(random, shaped));
  EXPECT_TRUE(fault(random, shaped, Doubt::kRemoveIfRandom));
  EXPECT_FALSE(fault(rows, shaped, Doubt::kRemoveIfRandom));
  EXPECT_TRUE(fault(rows, shaped, Doubt::kRemove));
  EXPECT_FALSE(fault(belt, shaped, Doubt::kRemove));
  hints.keep = ragged;
  EXPECT_FALSE(fault(rows, ragged));
}

TEST(Materials, AreFoundUnderStripesAndNotInThem) {
  const Cube stripes = Spoil(Cube({120, 1, 50}), 1, 0, 3);
  const ArrayXXf errors = ColumnImage(stripes, 0), variances = ArrayXXf::Constant(120, 50, 0.01F);
  const ArrayXXf material =
      Sampled(120, [](size_t line) { return line % 10 < 2 ? 4 : -1; }).matrix() *
      Sampled(50, [](size_t b) { return 2 * std::sin(static_cast<double>(b) / 5); })
          .matrix()
          .transpose();
  const ArrayXf mean = ArrayXf::Ones(50);
  EXPECT_EQ(MaterialsIn(errors, variances, mean, Hints(50)).abs().maxCoeff(), 0);
  EXPECT_LT((MaterialsIn(errors + material, variances, mean, Hints(50)) - material).square().mean(),
            0.06);
}

NoiseModel UnitNoise(size_t bands) { return {std::vector<BandNoise>(bands)}; }

TEST(ImpulseJudge, AcquitsPatchesAndWidePeaksAlone) {
  Evidence evidence{Cube(kLandscape)};
  Residual residual{Spoil(Cube(kLandscape), 1, 0, 1), ByteCube(kLandscape)};
  const auto accuse = [&](Span rows, Span columns, Span bands) {
    for (const size_t band : Indices({bands})) {
      for (const size_t column : Indices({columns})) {
        std::fill_n(residual.scores.line(column, band) + rows.begin, rows.size, 30.0F);
        std::fill_n(residual.repairs.line(column, band) + rows.begin, rows.size, repair::kImpulse);
      }
    }
  };
  accuse({5, 1}, {5, 1}, {0, 4});     // A ray,
  accuse({10, 30}, {10, 2}, {6, 1});  // a part of two lines,
  accuse({50, 2}, {50, 2}, {8, 1});   // a lamp,
  accuse({60, 1}, {60, 1}, {20, 5});  // and a peak.
  residual.scores.at(5, 5, 0) = 10;
  residual.repairs.line(5, 0)[5] = 0;  // The ray's flank was trusted.
  JudgeImpulses(UnitNoise(kLandscape.bands), evidence, residual);
  EXPECT_EQ(residual.repairs.Image(0)(5, 5), repair::kImpulse);
  EXPECT_EQ(residual.scores.at(5, 5, 2), 0);
  EXPECT_EQ(residual.repairs.Image(6)(20, 11), repair::kImpulse);
  EXPECT_EQ(residual.repairs.Image(8)(51, 50), repair::kPutBack);
  EXPECT_EQ(residual.repairs.Image(24)(60, 60), repair::kPutBack);
}

FRHD_ON_EVERY_CPU_PATH(FeaturePaths);

TEST_P(FeaturePaths, FindAMapTimesASpectrumWhereAreasMeet) {
  const Shape shape{270, 60, 30};
  const Cube feature = MakeCube(shape, [](size_t row, size_t column, size_t band) {
    return row - 141 < 6 && column - 20 < 6 && band - 10 < 6 ? 1.5 : 0;
  });
  const Cube noise = Spoil(Cube(shape), 1, 0, 2);
  Residual residual{Plus(noise, feature), ByteCube(shape)};
  Monitor monitor;
  const std::vector<Feature> features =
      FindFeatures(UnitNoise(shape.bands), Hints(30), {ArrayXf::Ones(30)}, residual, monitor);
  const std::vector<Finding> found = Describe(features, Finding::Kind::kPutBack);
  ASSERT_EQ(found.size(), 1);
  EXPECT_NEAR(found[0].deviations, 20, 3);  // All of it pooled is 22.
  const Eigen::ArrayXXd planted = Unfold(feature);
  EXPECT_NEAR((Unfold(residual.scores).array() * planted).sum() / planted.square().sum(), 0, 0.15);
}

Scatters ScattersOf(Cube cube) {
  Evidence evidence(std::move(cube));
  const SceneFit guess = FirstGuess(evidence);
  Monitor monitor;
  return MeasureScatters(evidence, guess, {}, {.with_fine = true}, monitor);
}

TEST(Estimators, FindEachBandsNoiseAndTheRank) {
  const auto level = [](size_t band) { return 0.5 + static_cast<double>(band % 3) / 2; };
  const Scatters scatters = ScattersOf(
      Faulty([&](const Site& s) { return s.clean + level(s.band) * (s.noisy - s.clean); }));
  const Eigen::ArrayXd variance =
      FitLevels(scatters.pixels, {}, Eigen::ArrayXd::Constant(40, HUGE_VAL));
  for (Index b = 0; b < 40; ++b)
    EXPECT_NEAR(std::sqrt(variance[b]) / kSigma / level(b), 1, 0.06) << b;
  EXPECT_EQ(FitSpectra(scatters, variance, {}, {}).rank(), 4);
  EXPECT_TRUE(FitBandCorrelation(scatters, {}, {}).correlation.independent());
}

TEST(Estimators, FindTheCorrelationsOfTheKernels) {
  const Scatters scatters = ScattersOf(Plus(Landscape(), SharedNoise(kLandscape, kBands)));
  const BandCorrelation bands = FitBandCorrelation(scatters, {}, {}).correlation;
  ASSERT_GE(bands.lags(), 2);
  EXPECT_NEAR(bands.by_lag(0, 20), 4.0 / 6, 0.04);
  EXPECT_NEAR(bands.by_lag(1, 20), 1.0 / 6, 0.04);
  const PixelCorrelation pixels = FitPixelCorrelation(SharedNoise(kLandscape, {.down = {1, 1}}));
  EXPECT_NEAR(pixels.At(1, 0), 0.5, 0.02);
  EXPECT_NEAR(pixels.At(0, 1), 0, 0.02);
}

// The errors of perfect predictions of the landscape.
HeldOutErrors ErrorsOf(const Cube& samples) {
  using enum HeldOutErrors::Line;
  const Eigen::ArrayXXf truth = Unfold(Landscape()).cast<float>();
  const Eigen::ArrayXXf wrong = Unfold(samples).array().cast<float>() - truth;
  HeldOutErrors errors(kLandscape.pixels(), kLandscape.bands);
  ColumnImage(errors.lines, kPrediction) = truth;
  ColumnImage(errors.lines, kError) = wrong;
  ColumnImage(errors.lines, kSquare) = wrong.square();
  ColumnImage(errors.lines, kUsable) = 1;
  ColumnImage(errors.lines, kInflation) = 1;
  return errors;
}

TEST(Estimators, FindTheShareOfImpulsesAndTheSizeOfACount) {
  const std::vector<BandRange> ranges(kLandscape.bands);
  const HeldOutErrors mixed = ErrorsOf(Faulty([](const Site& s) {
    return Draw(s.row, s.column, s.band) < 0.1 ? Draw(s.band, s.row, s.column) : s.noisy;
  }));
  const NoiseModel start{std::vector<BandNoise>(kLandscape.bands, {.variance = 0.003F})};
  const BandNoise band = FitBandNoise(mixed, start, ranges)[7];
  EXPECT_NEAR(std::sqrt(band.variance), kSigma, 0.002);
  EXPECT_NEAR(band.impulse_share, 0.1, 0.015);
  EXPECT_FALSE(FindPhotonCounts(mixed, ranges));

  const Cube counts = Counts(Landscape(), 10);
  const auto found = FindPhotonCounts(
      ErrorsOf(Faulty([&](const Site& s) { return counts.at(s.row, s.column, s.band) / 10; })),
      ranges);
  EXPECT_NEAR(found.value_or(start.bands)[7].slope, 0.1, 0.03);
}

TEST(FailedBands, AreThoseThatTheFitMakesRougher) {
  Evidence evidence(Faultless());
  SceneFit scene = FirstGuess(evidence);
  scene.spectra.basis(3, 0) = 5;
  const ArrayXf roughness = RoughnessOfFailedBands(evidence, scene);
  EXPECT_GT(roughness[3], kSigma * kSigma);
  EXPECT_EQ((roughness > 0).count(), 1);
}

}  // namespace
}  // namespace frhd
