// The promises of frhd/denoise.h.
#include <gmock/gmock.h>

#include <future>

#include "core/testing.h"

namespace frhd {
namespace {

using testing::HasSubstr;

constexpr Shape kShape{41, 37, 24};

Options Scaled() {
  Options options = FrhdSettings();
  options.normalize = Normalize::kBand;
  return options;
}

Cube Noisy() { return Spoil(Scene(kShape), 0.05, 0.05, 1); }

absl::Status StatusOf(const Options& options, const Cube& noisy,
                      const ProgressCallback& callback = {}) {
  Cube output(noisy.shape());
  return Denoise(options, InputOf(noisy), ViewOf(output), callback).status();
}

TEST(Denoise, RemovesMostOfTheNoise) {
  const Restored restored = Restore(Scaled(), Noisy());
  EXPECT_LT(Rms(restored.cube, Scene(kShape)), Rms(Noisy(), Scene(kShape)) / 4);
  EXPECT_TRUE(restored.summary.converged);
  EXPECT_LE(restored.summary.history.back().fidelity, 1e-5);
}

TEST(Denoise, GivesTheSameBitsOnAnyThreadsAndSideBySide) {
  const Cube noisy = Spoil(Scene({33, 150, 12}), 0.1, 0.1, 1);
  const Cube alone = Restore(Scaled(), noisy).cube;
  std::vector<std::future<Restored>> solves;
  for (const int threads : {1, 2, 3, 5}) {
    solves.push_back(std::async(std::launch::async, [&noisy, threads] {
      Options options = Scaled();
      options.threads = threads;
      return Restore(options, noisy);
    }));
  }
  for (auto& solve : solves) EXPECT_EQ(Rms(solve.get().cube, alone), 0);
}

TEST(Denoise, ReportsRisingProgressAndStopsWhenCancelled) {
  std::vector<Progress> seen;
  const absl::Status status = StatusOf(Scaled(), Noisy(), [&](const Progress& progress) {
    seen.push_back(progress);
    return progress.iteration < 3;
  });
  EXPECT_TRUE(absl::IsCancelled(status));
  EXPECT_EQ(seen.front().stage, Stage::kPreparing);
  EXPECT_EQ(seen.back().iteration, 3);
  EXPECT_GT(seen.back().fraction, 0);
  EXPECT_TRUE(std::ranges::is_sorted(seen, {}, &Progress::fraction));
}

TEST(Denoise, NamesTheFieldValueAndRule) {
  Options options = FrhdSettings(25);
  EXPECT_EQ(StatusOf(options, Noisy()).message(), "rank is 25, but must be from 1 to 24");
  options = FrhdSettings(3, 0.5, NAN);
  EXPECT_THAT(std::string(StatusOf(options, Noisy()).message()), HasSubstr("beta is nan"));
  EXPECT_THAT(Validate({}, {1 << 24, 1 << 24, 1 << 24}).ToString(), HasSubstr("overflows"));
  EXPECT_THAT(Validate({}, {4, 0, 4}).ToString(), HasSubstr("columns is 0"));
}

TEST(Denoise, NeverCallsDivergenceASuccess) {
  const Cube huge = RandomCube(kShape, 1, 0, 1e30F);
  EXPECT_TRUE(absl::IsFailedPrecondition(StatusOf(FrhdSettings(), huge)));
  Options unstable = FrhdSettings(3, 0.5, 1.5, 0);
  unstable.frhd.min_weight = 1e-3;
  unstable.frhd.eta = 1.2;
  EXPECT_THAT(StatusOf(unstable, Spoil(Scene(kShape), 0.1, 0.2, 1)).ToString(),
              HasSubstr("diverged"));
}

TEST(Denoise, WarnsAtTheIterationLimit) {
  Options options = Scaled();
  options.frhd.max_iterations = 2;
  const Summary summary = Restore(options, Noisy()).summary;
  EXPECT_FALSE(summary.converged);
  EXPECT_THAT(summary.warnings, testing::Contains(HasSubstr("after 2 iterations")));
}

TEST(Denoise, UndoesAnyUnitsAndOffset) {
  const Eigen::MatrixXd noisy = Unfold(Noisy());
  const Eigen::MatrixXd expected = Unfold(Restore(Scaled(), Noisy()).cube);
  const Strides strides{.row = 1, .column = kShape.rows, .band = kShape.pixels()};
  for (const auto& [scale, offset] : {std::pair{1e-9, 0.0}, {1e200, -1e200}, {1.0, 1e9}}) {
    Eigen::MatrixXd cube = noisy.array() * scale + offset;
    ASSERT_TRUE(Denoise(Scaled(), {{cube.data(), SampleType::kFloat64, kShape, strides}},
                        {cube.data(), SampleType::kFloat64, kShape, strides})
                    .ok());
    EXPECT_LT(Rms(((cube.array() - offset) / scale).matrix() - expected), 1e-5) << scale;
  }
}

TEST(Denoise, IsNotUpsetByAHotPixel) {
  Cube noisy = Noisy();
  const double before = Rms(Restore(Scaled(), noisy).cube, Scene(kShape));
  noisy.at(0, 0, 3) = 1e20F;
  EXPECT_LT(Rms(Restore(Scaled(), noisy).cube, Scene(kShape)), 1.1 * before);
}

TEST(Denoise, PassesMissingSamplesAndUnusableBandsOn) {
  Cube noisy = Noisy();
  for (size_t column = 0; column < kShape.columns; ++column) {
    std::fill_n(noisy.line(column, 2), kShape.rows, 7.0F);
    std::fill_n(noisy.line(column, 3), kShape.rows, NAN);
  }
  noisy.at(1, 1, 0) = NAN;
  noisy.at(2, 2, 0) = -INFINITY;
  noisy.at(3, 3, 0) = -9999.9F;
  noisy.at(4, 4, 0) = 55;
  Input input = InputOf(noisy);
  std::vector<uint8_t> mask(Cube::Bytes(kShape) / sizeof(float));
  mask[input.cube.strides.Offset(4, 4, 0)] = 1;
  input.missing = mask.data();
  input.no_data = -9999.9;
  input.bad_bands = {5};

  const auto [cube, summary] = Restore(Scaled(), input);
  EXPECT_TRUE(std::isnan(cube.at(1, 1, 0)));
  for (size_t i = 2; i <= 4; ++i) EXPECT_EQ(cube.at(i, i, 0), noisy.at(i, i, 0));
  for (const int band : {2, 5}) EXPECT_EQ(Unfold(cube).col(band), Unfold(noisy).col(band));
  EXPECT_EQ(Unfold(cube).array().isNaN().count(), kShape.pixels() + 1);
  EXPECT_EQ(summary.missing_samples, 4);
  EXPECT_EQ(summary.bands[2].use, BandUse::kConstant);
  EXPECT_EQ(summary.bands[3].use, BandUse::kAllMissing);
  EXPECT_EQ(summary.bands[5].use, BandUse::kMarkedBad);

  Options filling = Scaled();
  filling.fill_missing = true;
  const Cube filled = Restore(filling, input).cube;
  for (size_t i = 1; i <= 4; ++i) EXPECT_NEAR(filled.at(i, i, 0), Scene(kShape).at(i, i, 0), 0.1);
}

TEST(Denoise, TakesAnUndeclaredBorderAsNoDataWithoutAHalo) {
  const Cube clean = Scene(kShape);
  const Cube noisy = Noisy();
  const auto outside = [](size_t row, size_t column) { return row + column < 25; };
  const auto edge_error = [&](const Cube& cube) {
    return Unfold(MakeCube(kShape,
                           [&](size_t row, size_t column, size_t band) {
                             const bool edge = !outside(row, column) && row + column < 29;
                             return edge ? cube.at(row, column, band) - clean.at(row, column, band)
                                         : 0;
                           }))
        .norm();
  };
  for (const float fill : {-9999.0F, 0.0F}) {
    Options options = Scaled();
    options.fill_missing = true;
    const auto [cube, summary] =
        Restore(options, MakeCube(kShape, [&](size_t row, size_t column, size_t band) {
                  return outside(row, column) ? fill : noisy.at(row, column, band);
                }));
    EXPECT_EQ(summary.undeclared_fill, fill);
    EXPECT_EQ(cube.at(3, 3, 3), fill);
    EXPECT_LT(edge_error(cube), 1.25 * edge_error(Restore(options, noisy).cube));
  }
}

// One sample in `period`, in no pattern that the image shows.
bool IsMarked(size_t row, size_t column, size_t band, size_t period) {
  return (row * 7919 + column * 104729 + band * 1299709) % period == 0;
}

TEST(Denoise, TakesAValueFarFromTheDataAsNoDataInAnyPattern) {
  const Cube noisy = Noisy();
  for (const auto& [fill, period] :
       {std::pair(-9999.0F, 7), {1e20F, 101}, {65535.0F, 3001}, {-3.4e38F, 13}}) {
    const auto with = [&, period = period](float mark) {
      return Restore({}, MakeCube(kShape, [&](size_t row, size_t column, size_t band) {
                       return IsMarked(row, column, band, period) ? mark
                                                                  : noisy.at(row, column, band);
                     }));
    };
    const Restored found = with(fill);
    const Eigen::ArrayXXd declared = Unfold(with(NAN).cube);
    EXPECT_EQ(found.summary.undeclared_fill, fill);
    EXPECT_TRUE((Unfold(found.cube).array() == declared.isNaN().select(fill, declared)).all());
  }
}

TEST(Denoise, FindsAFillOnEachSideOfTheData) {
  const Cube noisy = Noisy();
  const Restored restored =
      Restore({}, MakeCube(kShape, [&](size_t row, size_t column, size_t band) {
                return IsMarked(row, column, band, 53)   ? -9999
                       : IsMarked(row, column, band, 59) ? 1e20F
                                                         : noisy.at(row, column, band);
              }));
  EXPECT_THAT(restored.summary.warnings,
              testing::IsSupersetOf({HasSubstr("of -9999,"), HasSubstr("of 1e+20,")}));
}

TEST(Denoise, RepairsSaltAndPepperAndSaturationAtTheLimitsOfAType) {
  const Cube noisy = Noisy();
  const Cube salted = MakeCube(kShape, [&](size_t row, size_t column, size_t band) {
    return IsMarked(row, column, band, 53)   ? 0
           : IsMarked(row, column, band, 59) ? 65535
                                             : 2000 + 1000 * noisy.at(row, column, band);
  });
  const Cube saturated = MakeCube(kShape, [&](size_t row, size_t column, size_t band) {
    return std::min(90000 * noisy.at(row, column, band), 65535.0F);
  });
  EXPECT_FALSE(Restore({}, salted).summary.undeclared_fill);
  EXPECT_FALSE(Restore({}, saturated).summary.undeclared_fill);
}

TEST(Denoise, DoesNotTakeADeadColumnAsNoData) {
  Cube noisy = Noisy();
  std::fill(noisy.line(9), noisy.line(11), 0.0F);
  EXPECT_FALSE(Restore(Scaled(), noisy).summary.undeclared_fill);
}

TEST(Denoise, DoesNotTakeSaltInAllOfAFewBandsAsNoData) {
  const Cube noisy = Spoil(Scene({80, 80, 2}), 0.01, 0.3, 1);
  EXPECT_FALSE(Restore({}, MakeCube(noisy.shape(),
                                    [&](size_t row, size_t column, size_t band) {
                                      return noisy.at(row, column, band) + 1;
                                    }))
                   .summary.undeclared_fill);
}

TEST(Denoise, RoundsSaturatesAndAvoidsNoDataInIntegers) {
  const Cube noisy = MakeCube(kShape, [clean = Noisy()](size_t row, size_t column, size_t band) {
    return row + column + band == 0 ? NAN : 900 * clean.at(row, column, band) - 200.25;
  });
  Input input = InputOf(noisy);
  input.no_data = 0;
  const Cube exact = Restore(Scaled(), input).cube;
  std::vector<uint8_t> bytes(kShape.samples());
  const Strides strides = DenseStrides(kShape, Interleave::kBil);
  ASSERT_TRUE(Denoise(Scaled(), input, {bytes.data(), SampleType::kUint8, kShape, strides}).ok());
  const Cube error = MakeCube(kShape, [&](size_t row, size_t column, size_t band) {
    const float value = exact.at(row, column, band);
    return static_cast<float>(bytes[strides.Offset(row, column, band)]) -
           (std::isnan(value) ? 0 : std::clamp(value, 1.0F, 255.0F));
  });
  EXPECT_LE(Unfold(error).cwiseAbs().maxCoeff(), 0.5001);
}

TEST(Denoise, LeavesAConstantCubeAlone) {
  const Cube flat = MakeCube({5, 4, 3}, [](size_t, size_t, size_t) { return 2; });
  const Restored restored = Restore(Scaled(), flat);
  EXPECT_EQ(Rms(restored.cube, flat), 0);
  EXPECT_THAT(restored.summary.warnings, testing::ElementsAre(HasSubstr("nothing was changed")));
}

}  // namespace
}  // namespace frhd
