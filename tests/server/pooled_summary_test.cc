#include "solving/pooled_summary.h"

#include <gmock/gmock.h>

#include "solving/translate.h"

namespace frhd::server {
namespace {

class PooledSummary : public ::testing::Test {
 protected:
  PooledSummary() {
    for (v1::Summary& step : steps) {
      step.set_iterations(1);
      step.add_bands()->set_use(v1::BAND_USE_DENOISED);
      step.mutable_bands(0)->set_noise_correlation(0.25);
      step.mutable_noise()->set_vertical_correlation(0.25);
    }
    steps.front().mutable_bands(0)->set_noise_correlation(0.5);
    steps.front().mutable_noise()->set_vertical_correlation(0.75);
    steps.front().add_warnings("of the survey");
    steps.back().add_warnings("of a tile");
  }

  v1::Summary Pool() {
    return PoolSummaries(tiling, {}, [&](size_t step) { return steps[step]; });
  }

  void Find(size_t tile, const Finding& finding) {
    *steps[tiling.first_tile() + tile].add_findings() = ToProto(finding);
  }

  const Tiling tiling{{256, 256, 1}, 2, 2};
  std::vector<v1::Summary> steps{tiling.steps()};
};

TEST_F(PooledSummary, HasTheSurveysKindOfNoiseAndWarnings) {
  steps.front().mutable_noise()->set_from_reference(true);
  steps.back().mutable_noise()->set_photon_counts(true);
  const v1::Summary pooled = Pool();
  EXPECT_EQ(pooled.bands(0).noise_correlation(), 0.5);
  EXPECT_EQ(pooled.noise().vertical_correlation(), 0.75);
  EXPECT_TRUE(pooled.noise().from_reference());
  EXPECT_FALSE(pooled.noise().photon_counts());
  EXPECT_THAT(pooled.warnings(), ::testing::UnorderedElementsAre("of the survey", "of a tile"));
}

TEST_F(PooledSummary, TakesAPeriodThatTheSurveyMissedFromAnyTile) {
  steps.front().mutable_noise()->set_row_period(16);
  steps[tiling.first_tile() + 1].mutable_noise()->set_row_period(15);
  steps[tiling.first_tile() + 1].mutable_noise()->set_column_period(7.5);
  EXPECT_EQ(Pool().noise().row_period(), 16);
  EXPECT_EQ(Pool().noise().column_period(), 7.5);
}

TEST_F(PooledSummary, DisregardsASurveyThatMetNoData) {
  steps.front().set_iterations(0);
  const v1::Summary pooled = Pool();
  EXPECT_EQ(pooled.bands(0).noise_correlation(), 0.25);
  EXPECT_EQ(pooled.noise().vertical_correlation(), 0.25);
  EXPECT_THAT(pooled.warnings(), ::testing::ElementsAre("of a tile"));
}

TEST_F(PooledSummary, JudgesABandByAQuarterOfItsArea) {
  const auto check_of = [&](size_t tile) {
    return steps[tiling.first_tile() + tile].mutable_bands(0)->mutable_check();
  };
  EXPECT_FALSE(Pool().bands(0).has_check());  // As from the tiles of release 0.1.0.
  for (size_t tile = 0; tile < 4; ++tile) {
    check_of(tile)->set_verdict(v1::VERDICT_GOOD);
    check_of(tile)->set_snr_after(10.0 * static_cast<double>(tile));
  }
  EXPECT_EQ(Pool().bands(0).check().verdict(), v1::VERDICT_GOOD);
  EXPECT_NEAR(Pool().bands(0).check().snr_after(), 15, 1e-9);
  check_of(2)->set_verdict(v1::VERDICT_HARMED);
  EXPECT_EQ(Pool().bands(0).check().verdict(), v1::VERDICT_HARMED);
  EXPECT_THAT(Pool().warnings(), ::testing::Contains(::testing::HasSubstr("1 of 1 bands (0)")));
}

TEST_F(PooledSummary, MergesFindingsThatOverlapAndDropsTheSurveys) {
  using enum Finding::Kind;
  *steps.front().add_findings() = ToProto(Finding{kPutBack, {0, 5}, {0, 5}, {0, 1}, 99});
  Find(0, {kPutBack, {120, 10}, {10, 4}, {0, 1}, 6});
  Find(1, {kPutBack, {134, 6}, {10, 4}, {0, 1}, 7});
  Find(2, {kPutBack, {126, 10}, {12, 4}, {0, 1}, 5});  // It joins the two.
  Find(2, {kSceneRemoved, {126, 10}, {12, 4}, {0, 1}, 8});
  Find(3, {kPutBack, {200, 3}, {200, 3}, {0, 1}, 9});
  const v1::Summary pooled = Pool();
  ASSERT_EQ(pooled.findings_size(), 3);
  EXPECT_EQ(pooled.findings(0).deviations(), 9);
  EXPECT_EQ(pooled.findings(1).DebugString(),
            ToProto(Finding{kPutBack, {120, 20}, {10, 6}, {0, 1}, 7}).DebugString());
  EXPECT_EQ(pooled.findings(2).kind(), v1::FINDING_KIND_SCENE_REMOVED);
}

TEST_F(PooledSummary, WarnsOnceOfALineThatRunsThroughTiles) {
  Find(0, {Finding::Kind::kDoubtfulLines, {0, 128}, {7, 1}, {0, 1}, 6, Stripes::kColumns});
  Find(2, {Finding::Kind::kDoubtfulLines, {128, 128}, {7, 1}, {0, 1}, 6, Stripes::kColumns});
  const v1::Summary pooled = Pool();
  ASSERT_EQ(pooled.findings_size(), 1);
  EXPECT_EQ(pooled.findings(0).rows().size(), 256u);
  EXPECT_THAT(pooled.warnings(), ::testing::Contains(::testing::HasSubstr("column 7")).Times(1));
}

TEST_F(PooledSummary, KeepsTheStrongestFindingsOfKindsThatItKnows) {
  for (size_t row = 0; row < 160; ++row) {
    Find(row % 4, {Finding::Kind::kPutBack, {row, 1}, {0, 1}, {0, 1}, static_cast<double>(row)});
  }
  steps.back().add_findings()->set_kind(static_cast<v1::FindingKind>(v1::FindingKind_MAX + 1));
  const v1::Summary pooled = Pool();
  ASSERT_EQ(pooled.findings_size(), 100);
  EXPECT_EQ(pooled.findings(0).deviations(), 159);
  EXPECT_EQ(pooled.findings(99).deviations(), 60);
}

}  // namespace
}  // namespace frhd::server
