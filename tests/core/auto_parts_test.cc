// The parts of the method `auto`, each against a plain statement of what it does.
#include <algorithm>

#include "auto/dead_runs.h"
#include "auto/patch_groups.h"
#include "auto/patch_match.h"
#include "auto/sliding_dct.h"
#include "auto/spike_slab.h"
#include "core/testing.h"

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
  Cube estimate = ShrinkBlocks(noisy, monitor);
  const double first = Rms(estimate, clean);
  EXPECT_LT(first, 0.05);
  FilterPatchGroups(noisy, MakeCube({70, 75, 1}, [](size_t, size_t, size_t) { return 1; }),
                    estimate, monitor);
  EXPECT_LT(Rms(estimate, clean), 0.8 * first);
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

TEST(DeadRuns, AreNarrowAndAFlatAreaIsNot) {
  Cube cube = RandomCube({40, 40, 1}, 4);
  for (size_t row = 10; row < 30; ++row) {
    cube.at(row, 3, 0) = 0;
    for (size_t column = 15; column < 35; ++column) cube.at(row, column, 0) = 0;
  }
  LineErrors lines(1, 40);
  BlankDeadRuns(cube, lines);
  EXPECT_TRUE(lines.dead(0, 3));
  EXPECT_EQ(lines.dead.count(), 1);
  EXPECT_EQ(std::count_if(cube.line(0), cube.line(40), [](float x) { return std::isnan(x); }), 20);
}

}  // namespace
}  // namespace frhd
