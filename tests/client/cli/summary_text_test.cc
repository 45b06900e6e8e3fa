#include "cli/summary_text.h"

#include <gmock/gmock.h>

namespace frhd::cli {
namespace {

using testing::HasSubstr;

// Of the method auto, with a denoised band for each level of noise.
v1::Summary WithLevels(const std::vector<double>& levels) {
  v1::Summary summary;
  summary.mutable_parameters()->set_method(v1::METHOD_AUTO);
  summary.mutable_noise();
  for (const double level : levels) {
    v1::BandSummary& band = *summary.add_bands();
    band.set_use(v1::BAND_USE_DENOISED);
    band.set_noise(level);
  }
  return summary;
}

TEST(NoiseText, GivesTheMedianOfTheDenoisedBands) {
  v1::Summary summary = WithLevels({9, 0.01, 0.05123});
  for (int band = 0; band < 4; ++band) summary.add_bands()->set_use(v1::BAND_USE_CONSTANT);
  EXPECT_EQ(NoiseText(summary), "0.0512 in the median band, independent");
  EXPECT_EQ(NoiseText(WithLevels({1234.4})), "1234 in the median band, independent");
}

TEST(NoiseText, NamesAllThatWasFound) {
  v1::Summary summary = WithLevels({12, 12, 12});
  for (v1::BandSummary& band : *summary.mutable_bands()) {
    band.set_noise_slope(0.3);
    band.set_noise_correlation(0.667);
    band.set_striped_lines(2);
  }
  summary.mutable_bands(2)->clear_noise_correlation();
  summary.mutable_bands(0)->set_impulse_share(0.036);
  summary.mutable_bands(0)->set_dead_lines(1);
  v1::NoiseSummary& noise = *summary.mutable_noise();
  noise.set_vertical_correlation(0.5);
  noise.set_horizontal_correlation(0.25);
  noise.set_row_period(16);
  noise.set_column_period(7.52);
  noise.set_from_reference(true);
  EXPECT_EQ(NoiseText(summary),
            "12 in the median band, grows with the signal, shared by neighbouring bands (0.67) and "
            "pixels (0.50 down, 0.25 across) as in the reference, 1.2% impulses, 1 dead line, "
            "6 striped lines, stripes every 16 rows, stripes every 7.52 columns");
}

TEST(NoiseText, CallsPhotonCountsByName) {
  v1::Summary summary = WithLevels({1.4});
  summary.mutable_bands(0)->set_noise_slope(1);
  summary.mutable_noise()->set_photon_counts(true);
  EXPECT_EQ(NoiseText(summary), "1.4 in the median band, counts of few photons, independent");
}

TEST(NoiseText, TellsOfCorrelationInAPartOfTheSpectrumUnlessItIsSlight) {
  v1::Summary summary = WithLevels({1, 1, 1, 1, 1});
  summary.mutable_noise()->set_vertical_correlation(0.02);
  summary.mutable_bands(0)->set_noise_correlation(0.02);
  EXPECT_THAT(NoiseText(summary), HasSubstr("independent"));
  summary.mutable_bands(1)->set_noise_correlation(-0.4);
  EXPECT_EQ(NoiseText(summary),
            "1 in the median band, shared by neighbouring bands (-0.40 in some)");
}

TEST(NoiseText, ClaimsNothingThatWasNotMeasured) {
  EXPECT_EQ(NoiseText(WithLevels({})), "");
  v1::Summary summary = WithLevels({2});
  summary.clear_noise();  // As from an old server.
  EXPECT_EQ(NoiseText(summary), "2 in the median band");
  summary.mutable_parameters()->set_method(v1::METHOD_FRHD);
  EXPECT_EQ(NoiseText(summary), "");
}

TEST(VerdictText, IsGoodUnlessAFindingIsHarm) {
  v1::Summary summary = WithLevels({1});
  summary.mutable_bands(0)->mutable_check()->set_verdict(v1::VERDICT_GOOD);
  summary.add_findings()->set_kind(v1::FINDING_KIND_DOUBTFUL_LINES);
  for (int i = 0; i < 100; ++i) summary.add_findings()->set_kind(v1::FINDING_KIND_PUT_BACK);
  EXPECT_THAT(VerdictText(summary),
              testing::StartsWith("good, no band lost scene or stayed noisy; doubtful lines were "
                                  "kept in 1 place; rare features were put back in 100 places or "
                                  "more; the median"));
  summary.add_findings()->set_kind(v1::FINDING_KIND_STRIPES_LEFT);
  EXPECT_THAT(VerdictText(summary), testing::StartsWith("stripes are left in 1 place; doubtful"));
  summary.add_findings()->set_kind(v1::FINDING_KIND_SCENE_REMOVED);
  EXPECT_THAT(VerdictText(summary), testing::StartsWith("scene was removed in 1 place and str"));
}

}  // namespace
}  // namespace frhd::cli
