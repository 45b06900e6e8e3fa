// The method `auto` on the kinds of noise that real instruments make.
#include <gmock/gmock.h>

#include <numeric>

#include "auto/model/scatter.h"
#include "core/auto_testing.h"
#include "math/images.h"

namespace frhd {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

double MeanCorrelation(const Summary& summary, size_t first, size_t end) {
  double sum = 0;
  for (size_t band = first; band < end; ++band) sum += summary.bands[band].noise_correlation;
  return sum / static_cast<double>(end - first);
}

FRHD_ON_EVERY_CPU_PATH(AutoNoisePaths);

TEST_P(AutoNoisePaths, FindsAndRemovesNoiseThatBandsAndPixelsShare) {
  const Restored restored = Restore({}, Plus(Landscape(), SharedNoise(kLandscape, kBoth)));
  EXPECT_LT(Rms(restored.cube, Landscape()), 0.33 * kSigma);
  EXPECT_NEAR(MeanCorrelation(restored.summary, 0, 39), 2.0 / 3, 0.05);
  EXPECT_NEAR(restored.summary.noise.vertical_correlation, 0.5, 0.05);
  EXPECT_NEAR(restored.summary.noise.horizontal_correlation, 0.5, 0.05);
  EXPECT_NEAR(MeanOf(restored.summary, &BandSummary::noise), kSigma, 0.1 * kSigma);
  EXPECT_LE(restored.summary.options.rank, 6);
}

TEST(AutoNoise, SwitchesNothingOnForIndependentNoise) {
  const Summary summary = Restore({}, Faultless()).summary;
  EXPECT_EQ(MeanCorrelation(summary, 0, 39), 0);
  EXPECT_EQ(MeanOf(summary, &BandSummary::noise_slope), 0);
  EXPECT_EQ(summary.noise.vertical_correlation, 0);
  EXPECT_EQ(summary.noise.row_period + summary.noise.column_period, 0);
  EXPECT_FALSE(summary.noise.photon_counts);
  EXPECT_THAT(summary.warnings, IsEmpty());
}

TEST(AutoNoise, FollowsACorrelationThatJumpsBetweenSpectrometers) {
  const Cube shared = SharedNoise(kLandscape, kBands);
  const Restored restored =
      Restore({}, Faulty([&](const Site& s) {
                return s.band < 20 ? s.clean + shared.at(s.row, s.column, s.band) : s.noisy;
              }));
  EXPECT_NEAR(MeanCorrelation(restored.summary, 0, 18), 2.0 / 3, 0.05);
  EXPECT_NEAR(MeanCorrelation(restored.summary, 20, 39), 0, 0.05);
  EXPECT_LT(Harm(restored), 1.4);
}

TEST(AutoNoise, TellsTheDirectionInWhichPixelsShareTheirNoise) {
  const Cube noisy = Plus(Landscape(), SharedNoise(kLandscape, {.down = {1, 1}}));
  for (const Stripes stripes : {Stripes::kColumns, Stripes::kRows}) {
    const NoiseSummary noise = Restore({.stripes = stripes}, noisy).summary.noise;
    EXPECT_NEAR(noise.vertical_correlation, 0.5, 0.05);
    EXPECT_NEAR(noise.horizontal_correlation, 0, 0.05);
  }
}

TEST(AutoNoise, KeepsAFaultFromTheBandsThatShareItsNoise) {
  const Cube clean = Landscape();
  const Cube noisy = Plus(clean, SharedNoise(kLandscape, kBands));
  const Cube faulty = MakeCube(kLandscape, [&](size_t row, size_t column, size_t band) -> double {
    if (Draw(column, band) < 0.01) return 0;
    if (Draw(row, column, band) < 0.02) return Draw(band, row, column);
    return noisy.at(row, column, band) * (Draw(column, band, 1) < 0.1 ? 1.15 : 1);
  });
  EXPECT_LT(Rms(Restore({}, faulty).cube, clean), 1.25 * Rms(Restore({}, noisy).cube, clean));
}

struct Counter {
  const char* name;
  double photons;  // At a signal of 1.
  double read_noise;
  double most_error;
};

class AutoCounts : public testing::TestWithParam<Counter> {};

TEST_P(AutoCounts, AreSmoothedWithTheirTotalKept) {
  constexpr double kGain = 3.7;
  constexpr double kOffset = 100;
  const Counter counter = GetParam();
  const Cube counts = Counts(Landscape(), counter.photons, counter.read_noise);
  const Restored restored = Restore({}, MakeCube(kLandscape, [&](size_t r, size_t c, size_t b) {
                                      return kOffset + kGain * counts.at(r, c, b);
                                    }));
  const Eigen::ArrayXXd result = (Unfold(restored.cube).array() - kOffset) / kGain;
  EXPECT_TRUE(restored.summary.noise.photon_counts);
  EXPECT_LT(Rms(result.matrix() / counter.photons - Unfold(Landscape())), counter.most_error);
  EXPECT_NEAR(result.sum() / Unfold(counts).sum(), 1, 0.005);
  EXPECT_GT(result.minCoeff(), -0.01 - counter.read_noise / 2);
  EXPECT_NEAR(MeanOf(restored.summary, &BandSummary::noise_slope), kGain, kGain / 4);
  EXPECT_LT(MeanOf(restored.summary, &BandSummary::impulse_share), 0.002);
  EXPECT_EQ(restored.summary.missing_samples, 0);
}

INSTANTIATE_TEST_SUITE_P(Each, AutoCounts,
                         testing::Values(Counter{"HardlyAny", 0.05, 0, 0.15},
                                         Counter{"Sparse", 0.3, 0, 0.08},
                                         Counter{"Few", 3, 0, 0.04},
                                         Counter{"BehindReadNoise", 1, 0.2, 0.06}),
                         [](const auto& counter) { return counter.param.name; });

TEST(AutoNoise, TakesNoHotSamplesForCounts) {
  const Restored restored =
      Restore({}, Faulty([](const Site& s) {
                return s.noisy + (Draw(s.row, s.column, s.band) < 0.1 ? 0.5 : 0);
              }));
  EXPECT_FALSE(restored.summary.noise.photon_counts);
  EXPECT_LT(Harm(restored), 1.3);
}

TEST(AutoNoise, RemovesSpikesOfAnySizeAndAFewBands) {
  const Restored restored =
      Restore({}, Faulty([](const Site& s) {
                const auto first = static_cast<size_t>(40 * Draw(s.row, s.column, 1));
                const bool hit =
                    Draw(s.row, s.column) < 0.03 && s.band >= first && s.band <= first + s.row % 4;
                return s.noisy + (hit ? std::pow(10, 4 * Draw(s.row, s.column, 2) - 0.3) : 0);
              }));
  EXPECT_LT(Harm(restored), 1.15);
}

TEST(AutoNoise, KeepsAParticleWithANarrowEmissionLine) {
  EXPECT_GT(Kept([](const Site& s) {
              return s.row / 3 == 10 && s.column / 3 == 14 && s.band / 2 == 9 ? 4 : 0;
            }),
            0.9);
}

TEST(AutoNoise, RemovesStripesThatRepeatAlongEitherAxis) {
  for (const size_t period : {2, 5, 16}) {
    const Cube noisy =
        Faulty([&](const Site& s) { return Scanned(s.noisy, s.row, s.band, period); });
    const Restored rows = Restore({}, noisy);
    EXPECT_EQ(rows.summary.noise.row_period, period);
    EXPECT_EQ(rows.summary.options.stripes, Stripes::kRows);
    const double most_harm = period < 10 ? 1.35 : 1.55;  // The longest repeats only four times.
    EXPECT_LT(Harm(rows), most_harm) << period;
    const Restored columns = Restore({}, noisy.Transposed());
    EXPECT_EQ(columns.summary.noise.column_period, period);
    EXPECT_LT(Harm({columns.cube.Transposed()}), most_harm) << period;
  }
}

TEST(AutoNoise, RemovesInterferenceWhosePeriodIsNotWhole) {
  const Restored restored = Restore(
      {}, Faulty([](const Site& s) {
        return s.noisy + 0.05 * std::sin(2 * std::numbers::pi *
                                         (static_cast<double>(s.column) / 4.3 + Draw(s.band, 0)));
      }));
  EXPECT_NEAR(restored.summary.noise.column_period, 4.3, 0.01);
  EXPECT_LT(Harm(restored), 1.15);
}

TEST(AutoNoise, TakesNoSceneThatRepeatsForStripes) {
  const Cube noisy = Spoil(Scene({124, 70, 24}), 0.03, 0, 1);
  const NoiseSummary noise = Restore({}, noisy).summary.noise;
  EXPECT_EQ(noise.row_period + noise.column_period, 0);
}

TEST(AutoNoise, RemovesWaveringStripesThatABlockOfBandsShares) {
  const Shape shape{90, 90, 64};
  const Cube clean = Landscape(shape);
  const Cube noisy = Spoil(clean, 0.01, 0, 1);
  const Cube striped = MakeCube(shape, [&](size_t row, size_t column, size_t band) {
    const double across = static_cast<double>(row) - 0.4 * static_cast<double>(column);
    const auto line = static_cast<size_t>(across + 100 + 0.5 * Draw(row, column));
    const double tilt = static_cast<double>(band) / 20 - 2.6;
    const double stripe = Draw(line, 0) - 0.5 + tilt * (Draw(line, 1) - 0.5);
    return noisy.at(row, column, band) + (band >= 40 ? 0.2 * stripe : 0);
  });
  EXPECT_LT(Rms(Restore({}, striped).cube, clean), 0.22 * Rms(striped, clean));
}

TEST(AutoNoise, LeavesACleanPictureOfThreeBandsAlmostAsItIs) {
  const Shape shape{90, 90, 3};
  const Cube texture =
      SharedNoise(shape, {.down = {1, 3, 3, 1}, .across = {1, 3, 3, 1}, .floor = 0});
  const Cube picture = Plus(Plus(Landscape(shape), Scene(shape)), texture);
  EXPECT_LT(Rms(Restore({}, picture).cube, picture), 1e-3);
}

TEST(AutoNoise, KeepsTheScenesOfBandsThatShareNone) {
  for (const size_t bands : {15, 40, 90}) {
    const Shape shape{64, 64, bands};
    const std::vector<double> blur{1, 3, 6, 9, 10, 9, 6, 3, 1};
    const Cube clean = SharedNoise(shape, {.down = blur, .across = blur, .floor = 0});
    const Cube noisy = Spoil(clean, kSigma / 20, 0, 7);
    const Restored restored = Restore({}, noisy);
    EXPECT_LT(Rms(restored.cube, clean), (bands > kMaxRank ? 1.1 : 0.8) * Rms(noisy, clean))
        << bands;
    if (bands > kMaxRank) {
      EXPECT_THAT(restored.summary.warnings, Contains(HasSubstr("denoised less")));
    }
  }
}

TEST(AutoNoise, IsRemovedFromBandsThatWereInterpolatedFromFewer) {
  const auto doubled = [](const Cube& cube) {
    return MakeCube({72, 80, 39}, [&](size_t row, size_t column, size_t band) {
      return (cube.at(row, column, band / 2) + cube.at(row, column, (band + 1) / 2)) / 2;
    });
  };
  const Cube noisy = doubled(Faultless());
  const Restored restored = Restore({}, noisy);
  EXPECT_LT(Rms(restored.cube, doubled(Landscape())), 0.3 * Rms(noisy, doubled(Landscape())));
  EXPECT_EQ(restored.summary.noise.oversampling, 2);
}

TEST(AutoNoise, LearnsFromASampleOfALargeCubeAndMissesNoMaterial) {
  const Shape shape{260, 250, 40};
  const Cube landscape = Landscape(shape);
  const auto in_patch = [](size_t row, size_t column) { return row < 12 && column < 12; };
  const Cube clean = MakeCube(shape, [&](size_t row, size_t column, size_t band) {
    const double own = in_patch(row, column) ? 0.1 * std::cos(0.6 * static_cast<double>(band)) : 0;
    return landscape.at(row, column, band) + own;
  });
  const Cube restored = Restore({}, Spoil(clean, kSigma, 0.05, 1)).cube;
  const Window patch{{{0, 12}}, {{0, 12}}};
  EXPECT_LT(Rms(restored, clean), 0.19 * kSigma);
  EXPECT_LT(Rms(Gather(restored, patch), Gather(clean, patch)), 0.35 * kSigma);
}

Restored RestoreWith(const Cube& reference, const Cube& noisy) {
  Input input = InputOf(noisy);
  input.noise_reference = NoiseReference{InputOf(reference).cube};
  return Restore({}, input);
}

TEST(NoiseReference, ShowsTheCorrelationThatFewBandsCannot) {
  const Shape shape{72, 80, 8};
  const Cube clean = Landscape(shape);
  const Cube noisy = Plus(clean, SharedNoise(shape, kBoth));
  const Restored restored = RestoreWith(SharedNoise({50, 60, 8}, kBoth, 2), noisy);
  EXPECT_TRUE(restored.summary.noise.from_reference);
  EXPECT_NEAR(restored.summary.noise.vertical_correlation, 0.5, 0.05);
  EXPECT_LT(Rms(restored.cube, clean), 0.7 * Rms(Restore({}, noisy).cube, clean));
}

TEST(NoiseReference, GivesNoLevelAndIsNotSubtracted) {
  const Cube noisy = Plus(Landscape(), SharedNoise(kLandscape, kBands));
  const Cube faint = SharedNoise({30, 50, 40}, kBands, 2);
  const Restored restored = RestoreWith(
      MakeCube(faint.shape(),
               [&](size_t r, size_t c, size_t b) { return 0.3 + faint.at(r, c, b) / 9; }),
      noisy);
  EXPECT_TRUE(restored.summary.noise.from_reference);
  EXPECT_NEAR(MeanOf(restored.summary, &BandSummary::noise), kSigma, 0.1 * kSigma);
  EXPECT_LT(Harm(restored), 1.6);
}

TEST(NoiseReference, ShowsDefectiveElementsWhereItsColumnsMatch) {
  Cube dark = Spoil(Cube({32, kLandscape.columns, kLandscape.bands}), kSigma, 0, 2);
  BandImage(dark, 7).col(30) += 0.5F;
  BandImage(dark, 9).col(11) *= 8;
  const Summary summary = RestoreWith(dark, Faultless()).summary;
  EXPECT_EQ(summary.bands[7].dead_lines + summary.bands[9].dead_lines, 2);
  EXPECT_DOUBLE_EQ(MeanOf(summary, &BandSummary::dead_lines), 2.0 / 40);
  const Cube narrower = Gather(dark, {{{0, 32}}, {{0, 60}}});
  EXPECT_EQ(MeanOf(RestoreWith(narrower, Faultless()).summary, &BandSummary::dead_lines), 0);
}

TEST(NoiseReference, IsSetAsideWithAWarningIfItDoesNotFit) {
  const Cube plain = Restore({}, Faultless()).cube;
  const Restored with_scene = RestoreWith(Faultless(), Faultless());
  EXPECT_THAT(with_scene.summary.warnings, Contains(HasSubstr("holds a scene")));
  const Restored of_another = RestoreWith(SharedNoise({30, 50, 40}, kBands), Faultless());
  EXPECT_THAT(of_another.summary.warnings, Contains(HasSubstr("not correlated as")));
  for (const Restored* restored : {&with_scene, &of_another}) {
    EXPECT_FALSE(restored->summary.noise.from_reference);
    EXPECT_LT(Rms(restored->cube, plain), 1e-6);
  }
}

TEST(NoiseReference, OfAnyShapeLeavesTheResultFinite) {
  const Cube noisy = Spoil(Landscape({20, 20, 13}), kSigma, 0, 1);
  for (const Shape& shape :
       {Shape{1, 1, 13}, {1, 20, 13}, {2, 300, 13}, {300, 1, 13}, {5, 20, 13}}) {
    for (const float value : {0.0F, NAN}) {
      const Cube flat = MakeCube(shape, [&](size_t, size_t, size_t) { return value; });
      EXPECT_LT(Rms(RestoreWith(flat, noisy).cube, noisy), 1.1 * kSigma);
    }
    EXPECT_LT(Rms(RestoreWith(RandomCube(shape, 1), noisy).cube, noisy), 1.1 * kSigma);
  }
}

TEST(NoiseReference, NeedsTheCubesBandsAndTheMethodAuto) {
  Cube cube = Faultless();
  const Cube other({4, 4, 39});
  Input input = InputOf(cube);
  input.noise_reference = NoiseReference{InputOf(other).cube};
  EXPECT_THAT(std::string(Denoise({}, input, ViewOf(cube)).status().message()),
              HasSubstr("39 bands"));
  input.noise_reference = NoiseReference{input.cube};
  EXPECT_THAT(std::string(Denoise(FrhdSettings(), input, ViewOf(cube)).status().message()),
              HasSubstr("only the method auto"));
}

}  // namespace
}  // namespace frhd
