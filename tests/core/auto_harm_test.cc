// The method `auto` keeps what is in the scene, however faint or unusual, and says what it did.
#include <gmock/gmock.h>

#include <cstdlib>

#include "core/random_scenes.h"

namespace frhd {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::Each;
using testing::Field;
using testing::Gt;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Lt;

using Change = std::function<double(const Site&)>;

double Bump(size_t at, double centre, double width) {
  return std::exp(-std::pow((static_cast<double>(at) - centre) / width, 2) / 2);
}

// An absorption, with a length of one deviation of the noise.
double Dip(size_t band) { return -kSigma * Bump(band, 24, 2) / std::sqrt(2 * 1.7725); }

bool InSquare(const Site& s, size_t top, size_t left, size_t side) {
  return s.row - top < side && s.column - left < side;
}

Cube With(const Cube& cube, const Change& feature) { return Plus(cube, Faulty(feature)); }

// The share of a feature that is in the result, by comparison with a run on the same noise.
double Share(const Change& feature, const Options& options = {}, const Cube& noisy = Faultless()) {
  const Eigen::ArrayXXd added = Unfold(Faulty(feature));
  const Eigen::ArrayXXd found =
      Unfold(Restore(options, With(noisy, feature)).cube) - Unfold(Restore(options, noisy).cube);
  return (found * added).sum() / added.square().sum();
}

auto IsWhole(double slack = 0.1) { return AllOf(Gt(1 - slack), Lt(1 + slack)); }

double Outcrop(const Site& s) { return InSquare(s, 30, 40, 5) ? 3 * Dip(s.band) : 0; }

TEST(AutoFeatures, ComeBackWithoutBiasAtEverySize) {
  const auto plume = [](const Site& s) {
    return -2 * kSigma * Bump(s.row, 35, 6) * Bump(s.column, 30, 3) *
           (Bump(s.band, 12, 0.8) + Bump(s.band, 30, 0.8));
  };
  const auto vein = [](const Site& s) {
    const double column =
        15 + 0.7 * static_cast<double>(s.row) + 3 * std::sin(static_cast<double>(s.row) / 7);
    return s.row - 15 < 40 && s.column == static_cast<size_t>(column) ? 4 * Dip(s.band) : 0;
  };
  EXPECT_THAT(Share(Outcrop), IsWhole(0.15));
  EXPECT_THAT(Share(plume), IsWhole(0.15));
  EXPECT_THAT(Share(vein), IsWhole(0.2));
}

TEST(AutoFeatures, ComeBackFromSharedNoiseAndBesideFaults) {
  const auto strong = [](const Site& s) { return 2 * Outcrop(s); };
  EXPECT_THAT(Share(strong, {}, Plus(Landscape(), SharedNoise(kLandscape, kBands))), IsWhole(0.15));
  const Cube faulty = Faulty([](const Site& s) {
    return Draw(s.column, s.band) < 0.05 || Draw(s.row, s.column, s.band) < 0.05 ? NAN : s.noisy;
  });
  EXPECT_THAT(Share(strong, {.fill_missing = true}, faulty), IsWhole(0.15));
}

TEST(AutoFeatures, OfFewCountsComeBackInABandThatIsAllButEmpty) {
  const auto inclusion = [](const Site& s) { return InSquare(s, 30, 40, 3) && s.band - 20 < 3; };
  const Cube counts = Counts(
      Faulty([&](const Site& s) { return s.band - 16 < 12 ? 0.01 + 2 * inclusion(s) : s.clean; }),
      1);
  const Eigen::ArrayXXd where = Unfold(Faulty(inclusion));
  EXPECT_THAT((Unfold(Restore({}, counts).cube).array() * where).sum() /
                  (Unfold(counts).array() * where).sum(),
              IsWhole(0.15));
}

TEST(AutoFeatures, AreReportedWhereTheyLieAndNoiseIsNot) {
  EXPECT_THAT(Restore({}, Faultless()).summary.findings, IsEmpty());
  const Cube cube = With(Faultless(), Outcrop);
  for (const Stripes way : {Stripes::kColumns, Stripes::kRows}) {  // The second turns the cube.
    Input input = InputOf(cube);
    input.bad_bands = {0, 1, 2};
    const std::vector<Finding> found = Restore({.stripes = way}, input).summary.findings;
    ASSERT_EQ(found.size(), 1);
    const auto middle = [](const Span& span) {
      return static_cast<double>(span.begin + span.end() - 1) / 2;
    };
    EXPECT_EQ(found[0].kind, Finding::Kind::kPutBack);
    EXPECT_NEAR(middle(found[0].rows), 32, 1);
    EXPECT_NEAR(middle(found[0].columns), 42, 1);
    EXPECT_NEAR(middle(found[0].bands), 24, 1);
  }
  const Summary summary = Restore({.rank = 4}, cube).summary;
  EXPECT_THAT(summary.findings, Contains(Field(&Finding::kind, Finding::Kind::kSceneRemoved)));
  EXPECT_THAT(summary.warnings, Contains(HasSubstr("scene was removed in places (rows ")));
}

TEST(AutoKeep, LeavesASpectrumsAmplitudeAtAnySizeAndStrength) {
  Options options{.keep = {{}, std::vector<double>(kLandscape.bands)}};
  for (size_t band = 0; band < kLandscape.bands; ++band) options.keep[0].push_back(Dip(band));
  options.keep[1][7] = 1;
  const std::vector<Change> features{
      [](const Site& s) { return InSquare(s, 9, 9, 1) ? Dip(s.band) : 0; },
      [](const Site& s) {
        return InSquare(s, 9, 9, 1) && s.band == 7 ? 5 : 0;
      },                                                                       // Like an impulse,
      [](const Site& s) { return s.column == 20 && s.band == 7 ? 0.2 : 0; }};  // and a stripe.
  for (const Change& feature : features) EXPECT_THAT(Share(feature, options), IsWhole(0.03));
  options.rank = 2;
  EXPECT_THAT(Share(features[0], options), IsWhole(0.03));
}

TEST(AutoImpulses, AreNoLampsOfOneBand) {
  for (const size_t side : {2, 3, 5}) {
    EXPECT_THAT(
        Share([&](const Site& s) { return InSquare(s, 20, 30, side) && s.band == 9 ? 0.5 : 0; }),
        IsWhole())
        << side;
  }
}

TEST(AutoImpulses, AreNoLampBecauseTheBandHasSomeThatAreFarWeaker) {
  const Cube spotted = Faulty([](const Site& s) {
    return s.noisy + (s.band == 9 && Draw(s.row, s.column) < 0.006 ? 8 * kSigma : 0);
  });
  const auto lamp = [](const Site& s) { return InSquare(s, 20, 30, 2) && s.band == 9 ? 1 : 0; };
  EXPECT_THAT(Share(lamp, {}, spotted), IsWhole());
}

TEST(AutoImpulses, TakeARayWholeOrLeaveItAndMakeNoNotchInAPeak) {
  for (size_t width = 1; width <= 7; ++width) {
    const double share = Share([&](const Site& s) {
      return InSquare(s, 20, 30, 1) && s.band - 10 < width
                 ? 20 * Bump(s.band, 9.5 + static_cast<double>(width) / 2,
                             static_cast<double>(width) / 3)
                 : 0;
    });
    EXPECT_NEAR(share, width <= 4 ? 0 : 1, 0.01) << width;
  }
  const auto peaks = [](const Site& s) {
    const auto line = [&](double centre) {
      return 30 / (1 + std::pow((static_cast<double>(s.band) - centre) / 1.5, 2));
    };
    return InSquare(s, 20, 30, 1) ? line(8) + line(29) : 0;
  };
  const Cube cube = With(Faultless(), peaks);
  EXPECT_LT((Unfold(Restore({}, cube).cube) - Unfold(cube)).cwiseAbs().maxCoeff(), 10 * kSigma);
}

TEST(AutoImpulses, StayIfThatIsAskedFor) {
  const auto impulses = [](const Site& s) { return Draw(s.row, s.column, s.band) < 0.002 ? 2 : 0; };
  EXPECT_LT(Share(impulses), 0.01);
  EXPECT_THAT(Share(impulses, {.impulses = Impulses::kNone}), IsWhole(0.02));
}

TEST(AutoImpulses, AreNoneAmongWholeCountsWithOneColumnAveraged) {
  const auto count = [](size_t row, size_t column, size_t band) {
    const double boat = row / 2 % 18 == 5 && column / 2 % 18 == 9 ? 90 : 0;
    return std::round(20.2 + 0.02 * static_cast<double>(band) + boat +
                      2 * (Draw(row, column, band) - Draw(column, band, row)) / 2);
  };
  const Summary summary =
      Restore({}, MakeCube(kLandscape,
                           [&](size_t row, size_t column, size_t band) {
                             return column == 50 ? (count(row, 49, band) + count(row, 51, band)) / 2
                                                 : count(row, column, band);
                           }))
          .summary;
  EXPECT_THAT(summary.bands, Each(Field(&BandSummary::impulse_share, Lt(0.005))));
}

double Material(size_t band) { return 0.15 * Bump(band, 25, 4) + 0.05 * Bump(band, 8, 2); }

TEST(AutoLines, OfAMaterialStayAlongEitherAxis) {
  const std::vector<std::function<bool(size_t)>> layouts{
      [](size_t line) { return line - 20 < 2; },          // A layer.
      [](size_t line) { return line % 3 == 0; },          // Atomic planes.
      [](size_t line) { return line % 8 < 4; },           // Crop rows.
      [](size_t line) { return line > 8 && line < 65; },  // A film on a belt.
      [](size_t line) { return Draw(line, 3) < 0.2; }};
  for (size_t i = 0; i < layouts.size(); ++i) {
    EXPECT_THAT(Share([&](const Site& s) { return layouts[i](s.column) ? Material(s.band) : 0; }),
                IsWhole(0.05))
        << i;
    EXPECT_THAT(Share([&](const Site& s) { return layouts[i](s.row) ? Material(s.band) : 0; }),
                IsWhole(0.05))
        << i;
  }
}

TEST(AutoLines, InDoubtAreKeptWithAWarningUntilTheirDirectionIsNamed) {
  const auto lines = [](const Site& s) {
    return s.row % 16 == 5 || s.row == 30 ? Material(s.band) : 0;
  };
  const Summary summary = Restore({}, With(Faultless(), lines)).summary;
  EXPECT_THAT(summary.warnings, Contains(HasSubstr("--stripes rows removes them")));
  EXPECT_THAT(summary.findings, Contains(AllOf(Field(&Finding::kind, Finding::Kind::kDoubtfulLines),
                                               Field(&Finding::rows, Span{30, 1}))));
  EXPECT_THAT(Share(lines), IsWhole(0.05));
  EXPECT_LT(Share(lines, {.stripes = Stripes::kRows}), 0.3);
}

TEST(AutoLines, ThatAreLeftAreNeverGood) {
  const Cube striped =
      Faulty([](const Site& s) { return s.noisy + (s.band == 11 ? Draw(s.column, 0) - 0.5 : 0); });
  EXPECT_THAT(Restore({}, striped).summary.warnings, IsEmpty());
  const Summary summary = Restore({.stripes = Stripes::kNone}, striped).summary;
  EXPECT_THAT(summary.warnings,
              Contains(AllOf(HasSubstr("stripes are left (column "), HasSubstr("band 11"))));
  EXPECT_EQ(summary.bands[11].check.value_or(BandCheck{}).verdict, Verdict::kNoisy);
}

TEST(AutoLines, ThatComeAndGoAndReadNearlyZeroAreRepaired) {
  const Restored restored = Restore({}, Faulty([](const Site& s) {
                                      return Draw(s.column / 2, s.band) < 0.05 && s.row - 10 < 45
                                                 ? (s.noisy - s.clean) / 15
                                                 : s.noisy;
                                    }));
  EXPECT_LT(Harm(restored), 1.1);
}

TEST(AutoGaps, AreFilledFromOtherBandsWithErrorsThatHoldTheTruth) {
  const auto gap = [](const Site& s) { return s.row < 45 && s.band - 5 < 4; };
  const Cube cube = Faulty([&](const Site& s) { return gap(s) ? NAN : s.noisy; });
  Cube result(kLandscape), errors(kLandscape);
  ASSERT_TRUE(Denoise({.fill_missing = true}, InputOf(cube), ViewOf(result), {},
                      {.uncertainty = errors.line(0)})
                  .ok());
  const Eigen::ArrayXXd where = Unfold(Faulty(gap)), wrong = Unfold(result) - Unfold(Landscape());
  EXPECT_LT(std::sqrt((where * wrong.square()).sum() / where.sum()), 0.5 * kSigma);
  EXPECT_GT(
      (where * (wrong.abs() < 1.96 * Unfold(errors).array()).cast<double>()).sum() / where.sum(),
      0.9);
}

TEST(AutoRepairs, NameWhatWasDoneToEachSample) {
  const Cube cube = Faulty([](const Site& s) -> double {
    if (InSquare(s, 3, 4, 1) && s.band == 5) return 9;
    if (InSquare(s, 6, 7, 1) && s.band == 8) return NAN;
    if (s.column == 10 && s.band == 11 && s.row >= 40) return 0;
    return std::min(s.noisy + 2 * Outcrop(s) + (s.column == 12 && s.band == 13 ? 0.2 : 0),
                    s.band == 30 ? 0.55 : 9);
  });
  for (const bool turned : {false, true}) {
    const Cube given = turned ? cube.Transposed() : cube.Clone();
    Cube result(given.shape());
    std::vector<uint8_t> repairs(Cube::Bytes(given.shape()) / sizeof(float));
    Input input = InputOf(given);
    input.bad_bands = {1};
    const Options options{.stripes = turned ? Stripes::kRows : Stripes::kColumns,
                          .fill_missing = turned};
    ASSERT_TRUE(Denoise(options, input, ViewOf(result), {}, {.repairs = repairs.data()}).ok());
    const auto at = [&](size_t row, size_t column, size_t band) {
      return repairs[input.cube.strides.Offset(turned ? column : row, turned ? row : column, band)];
    };
    EXPECT_EQ(at(3, 4, 5), repair::kImpulse);
    EXPECT_EQ(at(6, 7, 8), turned ? repair::kFilled : repair::kPassed);
    EXPECT_EQ(at(50, 10, 11), repair::kDeadLine);
    EXPECT_EQ(at(20, 10, 11), 0);
    EXPECT_EQ(at(20, 12, 13), repair::kStripe);
    EXPECT_EQ(at(32, 42, 24), repair::kPutBack);
    EXPECT_EQ(at(0, 0, 1), repair::kPassed);
    const Eigen::ArrayXXd clipped = Unfold(Faulty(
        [&](const Site& s) { return (at(s.row, s.column, s.band) & repair::kClipped) != 0; }));
    EXPECT_GT(clipped.sum(), 100);
    EXPECT_EQ((clipped * (Unfold(cube).array() < 0.549).cast<double>()).sum(), 0);
  }
  Cube result(kLandscape);
  uint8_t byte = 0;
  EXPECT_EQ(Denoise(FrhdSettings(), InputOf(cube), ViewOf(result), {}, {.repairs = &byte})
                .status()
                .code(),
            absl::StatusCode::kInvalidArgument);
}

// FRHD_DRAWS=5000 runs more of them.
TEST(AutoProperty, NoResultIsClearlyWorseThanItsInput) {
  constexpr double kUnseen = 0.01;  // The scenes span about 0..1.
  const char* asked = std::getenv("FRHD_DRAWS");
  for (unsigned seed = 0; seed < (asked != nullptr ? std::stoul(asked) : 150); ++seed) {
    const Trial trial = TrialMaker(seed).Make();
    EXPECT_LT(Rms(Restore({}, trial.measured).cube, trial.truth),
              1.25 * Rms(trial.measured, trial.truth) + kUnseen)
        << "draw " << seed << ": " << trial.description;
  }
}

}  // namespace
}  // namespace frhd
