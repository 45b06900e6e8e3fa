// The promises of the method `auto`.
#include <algorithm>
#include <functional>
#include <numbers>

#include "core/auto_testing.h"
#include "math/decompose.h"

namespace frhd {
namespace {

double Striped(const Site& site, size_t line) {
  const bool hit = site.band % 3 == 0 && Draw(line, site.band) < 0.2;
  return site.noisy + (hit ? 0.5 * Draw(line, site.band, 1) - 0.25 : 0);
}

FRHD_ON_EVERY_CPU_PATH(AutoPaths);

TEST_P(AutoPaths, HalvesTheErrorOfTunedFrhdAndReportsTheFaults) {
  const Cube clean = Landscape();
  const Cube noisy = Spoil(clean, 0.1, 0.1, 1);
  const Restored restored = Restore({}, noisy);
  EXPECT_LT(Rms(restored.cube, clean), Rms(Restore(FrhdSettings(), noisy).cube, clean) / 2);
  EXPECT_NEAR(MeanOf(restored.summary, &BandSummary::noise), 0.1, 0.005);
  EXPECT_NEAR(MeanOf(restored.summary, &BandSummary::impulse_share), 0.1, 0.015);
  EXPECT_NEAR(MeanOf(restored.summary, &BandSummary::dead_lines), 8, 1);
  EXPECT_EQ(restored.summary.options.stripes, Stripes::kColumns);
}

TEST(Auto, FindsTheRankAndEachBandsNoiseAndInventsNoFaults) {
  const auto factor = [](size_t band) { return 0.5 + 2 * Draw(band, 0); };
  const Summary summary =
      Restore({}, Faulty([&](const Site& site) {
                return site.clean + factor(site.band) * (site.noisy - site.clean);
              }))
          .summary;
  EXPECT_EQ(summary.options.rank, 4);
  EXPECT_EQ(summary.options.stripes, Stripes::kNone);
  EXPECT_TRUE(summary.converged);
  for (size_t band = 0; band < kLandscape.bands; ++band) {
    EXPECT_NEAR(summary.bands[band].noise / (kSigma * factor(band)), 1, 0.08) << band;
    EXPECT_LT(summary.bands[band].impulse_share, 0.005) << band;
    EXPECT_FALSE(summary.bands[band].stripe_angle) << band;
  }
}

TEST(Auto, FindsNoiseThatGrowsWithTheSignal) {
  constexpr double kSlope = 0.004;
  const Summary summary = Restore({}, Faulty([&](const Site& site) {
                                    return site.clean + std::sqrt(kSlope * site.clean) *
                                                            (site.noisy - site.clean) / kSigma;
                                  }))
                              .summary;
  EXPECT_NEAR(MeanOf(summary, &BandSummary::noise_slope), kSlope, kSlope / 4);
}

struct FaultCase {
  const char* name;
  double most_harm;
  double (*fault)(const Site&);
};

class AutoFaults : public testing::TestWithParam<FaultCase> {};

TEST_P(AutoFaults, CostLittleMoreThanTheSamplesTheyTake) {
  EXPECT_LT(Harm(Restore({.fill_missing = true}, Faulty(GetParam().fault))), GetParam().most_harm);
}

const FaultCase kFaultCases[] = {
    {"PartialDeadLines", 1.15,
     [](const Site& s) {
       return Draw(s.column, s.band) < 0.05 && s.row > 20 && s.row < 55 ? 0.9 : s.noisy;
     }},
    {"WideDeadLines", 1.15,
     [](const Site& s) { return Draw(s.column / 5, s.band) < 0.05 ? 0.0 : s.noisy; }},
    {"NearlyConstantLines", 1.2,
     [](const Site& s) {
       return Draw(s.column, s.band) < 0.05 ? 0.1 + (s.noisy - s.clean) / 3 : s.noisy;
     }},
    {"HotSamples", 1.15,
     [](const Site& s) {
       return Draw(s.row, s.column, s.band) < 0.003 ? 50 * Draw(s.band, s.row) : s.noisy;
     }},
    {"SaturatedBands", 1.5,
     [](const Site& s) { return s.band % 4 == 0 ? std::min(s.noisy, 0.65) : s.noisy; }},
    {"MostlyImpulsesInSomeBands", 1.4,
     [](const Site& s) {
       return s.band % 4 == 0 && Draw(s.row, s.column, s.band) < 0.7 ? Draw(s.band, s.row, s.column)
                                                                     : s.noisy;
     }},
    {"HalfSaltAndPepper", 1.6,
     [](const Site& s) {
       return Draw(s.row, s.column, s.band) < 0.5 ? std::round(Draw(s.band, s.row, s.column))
                                                  : s.noisy;
     }},
    {"OffsetStripes", 1.15, [](const Site& s) { return Striped(s, s.column); }},
    {"WideStripes", 1.3, [](const Site& s) { return Striped(s, s.column / 9); }},
    {"PixelsHotInEveryBand", 1.3,
     [](const Site& s) { return Draw(s.row, s.column) < 0.01 ? 1.2 : s.noisy; }},
    {"StripesInEveryBand", 3,
     [](const Site& s) {
       return s.noisy + (Draw(s.column, 0) < 0.25 ? 0.4 * Draw(s.column, 1) - 0.2 : 0);
     }},
    {"GainStripes", 1.3,
     [](const Site& s) {
       return s.noisy * (Draw(s.column, s.band) < 0.15 ? 0.7 + 0.6 * Draw(s.column, s.band, 1) : 1);
     }},
    {"MissingSamples", 1.4,
     [](const Site& s) { return Draw(s.row, s.column, s.band) < 0.3 ? NAN : s.noisy; }},
    {"CoarseIntegers", 1.25, [](const Site& s) { return std::round(s.noisy * 31) / 31; }},
};

INSTANTIATE_TEST_SUITE_P(Each, AutoFaults, testing::ValuesIn(kFaultCases),
                         [](const auto& fault) { return fault.param.name; });

// The error inside a border of NaN, over that of the same pixels with nothing missing.
double HarmOfBorder(const Cube& noisy, const std::function<bool(size_t, size_t)>& outside) {
  const Cube clean = Landscape(noisy.shape());
  const auto error_inside = [&](const Cube& cube) {
    return Rms(clean, MakeCube(clean.shape(), [&](size_t row, size_t column, size_t band) {
                 return (outside(row, column) ? clean : cube).at(row, column, band);
               }));
  };
  const Cube bordered = MakeCube(clean.shape(), [&](size_t row, size_t column, size_t band) {
    return outside(row, column) ? NAN : noisy.at(row, column, band);
  });
  return error_inside(Restore({}, bordered).cube) / error_inside(Restore({}, noisy).cube);
}

TEST(Auto, FindsAdjacentDeadLinesThatEndAtASlantedBorder) {
  EXPECT_LT(HarmOfBorder(
                Spoil(Landscape({110, 110, 30}), 0.15, 0.15, 1),
                [](size_t row, size_t column) { return row + column < 60 || row + column > 190; }),
            1.1);
}

TEST(Auto, FindsStripesBesideEmptyColumns) {
  const Cube noisy = Spoil(Landscape({100, 140, 40}), 0.01, 0, 1);
  const Cube striped = MakeCube(noisy.shape(), [&](size_t row, size_t column, size_t band) {
    return noisy.at(row, column, band) * (0.95 + 0.1 * Draw(column, band));
  });
  EXPECT_LT(
      HarmOfBorder(striped, [](size_t, size_t column) { return column < 25 || column > 120; }),
      1.2);
}

TEST(Auto, RemovesObliqueStripesAndGivesTheirAngle) {
  for (const double degrees : {25.0, -62.0}) {
    const double angle = degrees * std::numbers::pi / 180;
    const Restored restored = Restore({}, Faulty([&](const Site& site) {
                                        const double across =
                                            static_cast<double>(site.column) * std::cos(angle) -
                                            static_cast<double>(site.row) * std::sin(angle);
                                        return Striped(site, std::lround(across + 100));
                                      }));
    EXPECT_LT(Harm(restored), 1.5) << degrees;
    EXPECT_NEAR(restored.summary.bands[3].stripe_angle.value_or(0), degrees, 0.3);
    EXPECT_FALSE(restored.summary.bands[4].stripe_angle);
  }
}

TEST(Auto, GivesTheSameResultTransposedAndInOtherUnits) {
  const Cube noisy = Faulty([](const Site& site) { return Striped(site, site.column); });
  const Restored plain = Restore({}, noisy);
  const Restored turned = Restore({}, noisy.Transposed());
  EXPECT_EQ(plain.summary.options.stripes, Stripes::kColumns);
  EXPECT_EQ(turned.summary.options.stripes, Stripes::kRows);
  EXPECT_LT(Rms(turned.cube.Transposed(), plain.cube), 1e-6);

  const Restored counts = Restore({}, MakeCube(kLandscape, [&](size_t r, size_t c, size_t b) {
                                    return 4000 * noisy.at(r, c, b) - 700;
                                  }));
  EXPECT_LT(Rms(((Unfold(counts.cube).array() + 700) / 4000).matrix() - Unfold(plain.cube)),
            kSigma / 100);
  EXPECT_NEAR(counts.summary.bands[1].noise / plain.summary.bands[1].noise, 4000, 10);
}

TEST(CpuPaths, RunOtherCodeEvenOnceTheirNameWasAskedFor) {
  if (std::ranges::count(CpuPaths(), "avx2") == 0)
    GTEST_SKIP() << "needs a path with fused products";
  const Cube best = Restore({}, Faultless()).cube;
  ASSERT_TRUE(UseCpuPath("portable").ok());
  EXPECT_EQ(CpuPath(), "portable");
  const double difference = Rms(Restore({}, Faultless()).cube, best);
  ASSERT_TRUE(UseCpuPath(CpuPaths().front()).ok());
  EXPECT_GT(difference, 0);
  EXPECT_LT(difference, kSigma / 50);
}

TEST(Auto, GivesTheSameBitsOnAnyThreads) {
  const Cube noisy = Spoil(Landscape({150, 140, 12}), 0.1, 0.1, 2);
  EXPECT_EQ(Rms(Restore({.threads = 1}, noisy).cube, Restore({.threads = 3}, noisy).cube), 0);
}

TEST(Auto, KeepsANarrowAbsorptionInSinglePixels) {
  EXPECT_GT(Kept([](const Site& site) {
              const double off_centre =
                  static_cast<double>(site.band) - 8 - 24 * Draw(site.column, site.row);
              return Draw(site.row, site.column) < 0.002
                         ? -0.25 * std::exp(-off_centre * off_centre / 8)
                         : 0;
            }),
            0.85);
}

TEST(Auto, KeepsAGlint) {
  EXPECT_GT(Kept([](const Site& site) { return site.row == 30 && site.column == 41 ? 5 : 0; }),
            0.9);
}

TEST(Auto, KeepsAStraightRoadOfAMaterialOfItsOwn) {
  const auto road = [](const Site& site) {
    return 0.2 + 0.1 * std::cos(0.45 * static_cast<double>(site.band)) - site.clean;
  };
  EXPECT_GT(Kept([&](const Site& site) { return site.column == 33 ? road(site) : 0; }), 0.9);
  EXPECT_GT(Kept([&](const Site& site) { return site.row == 33 ? road(site) : 0; }), 0.9);
  EXPECT_GT(Kept([&](const Site& site) { return site.row == site.column ? road(site) : 0; }), 0.9);
}

TEST(Auto, TakesNoSmoothMaterialAlongTheAxesForStripes) {
  const Cube clean = MakeCube({100, 90, 50}, [](size_t row, size_t column, size_t band) {
    const double down = std::sin(static_cast<double>(row) / 7);
    const double across = std::cos(static_cast<double>(column) / 5);
    const double squares = (row / 8 + column / 8) % 2 == 0 ? 1 : 0;
    return 0.3 * (down * down * Draw(band, 0) + across * across * Draw(band, 1) +
                  squares * Draw(band, 2));
  });
  const Cube noisy = Spoil(clean, 0.01, 0, 1);
  EXPECT_LT(Rms(Restore({}, noisy).cube, clean),
            1.3 * Rms(Restore({.stripes = Stripes::kNone}, noisy).cube, clean));
  // Real stripes hide the material's smoothness in each band, but not in all together.
  const Cube striped = MakeCube(clean.shape(), [&](size_t row, size_t column, size_t band) {
    const double offset = Draw(column, band, 1) < 0.1 ? 0.4 * (Draw(column, band, 2) - 0.5) : 0;
    return noisy.at(row, column, band) + offset;
  });
  EXPECT_LT(Rms(Restore({}, striped).cube, clean), 0.1 * Rms(striped, clean));
}

TEST(Auto, LeavesACubeWithoutNoiseAsItIs) {
  EXPECT_LT(Rms(Restore({}, Landscape()).cube, Landscape()), 1e-3);
  EXPECT_LT(Rms(Restore({}, Scene(kLandscape)).cube, Scene(kLandscape)), 1e-3);
}

TEST(Auto, HelpsWithFewBandsOrFewPixels) {
  for (const Shape& shape :
       {Shape{60, 60, 1}, {60, 60, 2}, {60, 60, 5}, {6, 7, 120}, {1, 200, 50}, {200, 1, 50}}) {
    const Cube clean = Landscape(shape);
    const Cube noisy = Spoil(clean, 0.05, 0, 3);
    EXPECT_LT(Rms(Restore({}, noisy).cube, clean), 0.55 * Rms(noisy, clean))
        << shape.rows << "x" << shape.columns << "x" << shape.bands;
  }
}

TEST(Auto, StaysWithinTheDataOnAnyShape) {
  std::mt19937 random(4);
  for (unsigned trial = 0; trial < 60; ++trial) {
    const Shape shape{1 + random() % 30, 1 + random() % 30, 1 + random() % 20};
    const Cube noisy =
        trial % 2 == 0 ? RandomCube(shape, trial) : Spoil(Scene(shape), 0.1, 0.2, trial);
    const Eigen::MatrixXd result = Unfold(Restore({}, noisy).cube);
    EXPECT_TRUE((result.array().abs() < 3).all())
        << shape.rows << "x" << shape.columns << "x" << shape.bands;
  }
}

TEST(Auto, LetsTheCallerDiscardTheInputUnlessSomeOfItPassesThrough) {
  const Cube expected = Restore({}, Faultless()).cube;
  Cube noisy = Faultless();
  Input input = InputOf(noisy);
  input.on_read = [&] { noisy.Fill(NAN); };
  EXPECT_EQ(Rms(Restore({}, input).cube, expected), 0);
  EXPECT_TRUE(std::isnan(noisy.at(0, 0, 0)));

  noisy = Faultless();
  input.cube = InputOf(noisy).cube;
  input.bad_bands = {3};
  EXPECT_EQ(Restore({}, input).cube.at(5, 6, 3), Faultless().at(5, 6, 3));
}

TEST(Auto, ObeysTheRank) {
  const Restored restored = Restore({.rank = 2}, Faultless());
  EXPECT_EQ(restored.summary.options.rank, 2);
  const Eigen::MatrixXd pixels = Unfold(restored.cube);
  const Eigen::MatrixXd centred = pixels.rowwise() - pixels.colwise().mean();
  const Eigen::VectorXd values = DecomposeSymmetric(centred.transpose() * centred, 0).values;
  EXPECT_LT(values[2], 1e-8 * values[1]);
}

TEST(Auto, RemovesMoreAsTheStrengthGrows) {
  const Cube noisy = Faultless();
  double before = -1;
  for (const double strength : {0.0, 0.5, 1.0, 4.0}) {
    const double removed = Rms(Restore({.strength = strength}, noisy).cube, noisy);
    EXPECT_GT(removed, before) << strength;
    EXPECT_TRUE(strength > 0 || removed < kSigma / 10) << removed;
    before = removed;
  }
}

}  // namespace
}  // namespace frhd
