// The uncertainty and the self-check, against a known truth.
#include <gmock/gmock.h>

#include "core/auto_testing.h"

namespace frhd {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

struct Uncertain {
  Cube restored;
  Cube errors;
};

Uncertain WithErrors(const Options& options, const Input& input) {
  Uncertain result{Cube(input.cube.shape), Cube(input.cube.shape)};
  const absl::StatusOr<Summary> summary =
      Denoise(options, input, ViewOf(result.restored), {}, {.uncertainty = result.errors.line(0)});
  EXPECT_TRUE(summary.ok()) << summary.status();
  return result;
}

double MeanWhere(const Cube& cube, const std::function<bool(const Site&)>& chosen) {
  const Eigen::ArrayXXd mask = Unfold(Faulty(chosen));
  return (mask * Unfold(cube).array()).sum() / mask.sum();
}

FRHD_ON_EVERY_CPU_PATH(Uncertainty);

TEST_P(Uncertainty, HoldsTheTruthAndChangesNothing) {
  const Cube noisy = Spoil(Landscape(), kSigma, 0.05, 1);
  const Uncertain result = WithErrors({}, InputOf(noisy));
  EXPECT_EQ(Rms(result.restored, Restore({}, noisy).cube), 0);
  const Eigen::ArrayXXd real = Unfold(result.restored) - Unfold(Landscape());
  const Eigen::ArrayXXd stated = Unfold(result.errors);
  EXPECT_GT((real.abs() < 1.96 * stated).cast<double>().mean(), 0.9);
  EXPECT_LT(Rms(stated), 2 * Rms(real));
}

TEST(Errors, AreLargerInDeadLinesAndNoisyBands) {
  const Cube noisy = Faulty([](const Site& s) {
    if (s.column == 30 && s.band % 2 == 0) return 0.0;
    return s.band == 21 ? s.clean + 5 * (s.noisy - s.clean) : s.noisy;
  });
  const Cube errors = WithErrors({}, InputOf(noisy)).errors;
  const auto in_column = [&](size_t column) {
    return MeanWhere(errors, [&](const Site& s) { return s.column == column && s.band % 2 == 0; });
  };
  const auto in_band = [&](size_t band) {
    return MeanWhere(errors, [&](const Site& s) { return s.band == band; });
  };
  EXPECT_GT(in_column(30), 1.1 * std::max(in_column(28), in_column(32)));
  EXPECT_GT(in_band(21), 1.2 * in_band(23));
}

TEST(Errors, AreLargerAtEdges) {
  const Cube noisy = Spoil(Scene(kLandscape), kSigma, 0, 1);  // Its patches are 9 × 12 pixels.
  const Cube errors = WithErrors({}, InputOf(noisy)).errors;
  const auto at = [&](size_t column) {
    return MeanWhere(errors,
                     [&](const Site& s) { return s.row % 9 == 4 && s.column % 12 == column; });
  };
  EXPECT_GT(at(11), 1.2 * at(6));
}

TEST(Errors, AreMissingWhereTheResultIsNoEstimate) {
  const Cube noisy =
      Faulty([](const Site& s) { return s.row == 5 && s.band == 7 ? NAN : s.noisy; });
  Input input = InputOf(noisy);
  input.bad_bands = {3};
  for (const bool fill : {false, true}) {
    const Eigen::ArrayXXd errors = Unfold(WithErrors({.fill_missing = fill}, input).errors);
    const Eigen::ArrayXXd expected = Unfold(
        Faulty([&](const Site& s) { return s.band == 3 || (!fill && s.row == 5 && s.band == 7); }));
    EXPECT_TRUE((errors.isNaN() == (expected == 1)).all());
    EXPECT_TRUE((errors.isNaN() || errors > 0).all());
  }
}

TEST(Errors, AreRefusedByOtherMethods) {
  Cube cube = Faultless(), errors(kLandscape);
  const absl::Status status =
      Denoise(FrhdSettings(), InputOf(cube), ViewOf(cube), {}, {.uncertainty = errors.line(0)})
          .status();
  EXPECT_THAT(status.message(), HasSubstr("only the method auto"));
}

TEST(SelfCheck, EstimatesTheRatiosAndTheShift) {
  const Cube clean = Landscape();
  const Cube noisy = Faulty([](const Site& s) { return 100 * s.noisy; });
  const Restored restored = Restore({}, noisy);
  EXPECT_THAT(restored.summary.warnings, IsEmpty());
  for (const Eigen::Index band : {0, 20, 39}) {
    const Eigen::ArrayXd truth = 100 * Unfold(clean).col(band), input = Unfold(noisy).col(band),
                         result = Unfold(restored.cube).col(band);
    const auto snr = [&](const Eigen::ArrayXd& of) {
      return 10 * std::log10((truth - truth.mean()).square().sum() / (of - truth).square().sum());
    };
    const BandCheck check = restored.summary.bands[band].check.value_or(BandCheck{});
    EXPECT_NEAR(check.snr_before, snr(input), 0.5);
    EXPECT_NEAR(check.snr_after, snr(result), 3);
    EXPECT_NEAR(check.mean_shift, (result - input).mean(), 1e-3);
  }
}

TEST(SelfCheck, WarnsOfHarmAndOfNoiseThatIsLeft) {
  const auto warnings = [](const Options& options) {
    return Restore(options, Faultless()).summary.warnings;
  };
  EXPECT_THAT(warnings({.rank = 1}),
              ElementsAre(HasSubstr("try a higher rank"), HasSubstr("removed in places (rows")));
  EXPECT_THAT(warnings({.strength = 30}), ElementsAre(HasSubstr("try a lower strength")));
  EXPECT_THAT(warnings({.strength = 0.1}), ElementsAre(HasSubstr("try a higher strength")));
  EXPECT_THAT(warnings(FrhdSettings(1)), ElementsAre(HasSubstr("try the method auto")));
}

TEST(SelfCheck, NamesRunsOfBands) {
  using enum Verdict;
  EXPECT_THAT(VerdictWarnings({kHarmed, kGood, kHarmed, kHarmed, kNoisy}, {}),
              ElementsAre(HasSubstr("removed with the noise in 3 of 5 bands (0,2-3)"),
                          HasSubstr("noise was left in 1 of 5 bands (4)")));
}

}  // namespace
}  // namespace frhd
