#include "solving/pooled_summary.h"

#include <gmock/gmock.h>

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

}  // namespace
}  // namespace frhd::server
