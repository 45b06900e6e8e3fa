#include "auto/noise/photons.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "math/median.h"

namespace frhd {
namespace {

// The moments of one band's errors, but for those of wild samples.
struct Moments {
  Moments() = default;
  Moments(const HeldOutErrors& errors, size_t band, const BandRange& range) {
    using enum HeldOutErrors::Line;
    const auto line = [&](HeldOutErrors::Line which) {
      return Eigen::ArrayXf::Map(errors(which, band),
                                 static_cast<Eigen::Index>(errors.lines.rows()));
    };
    // What was taken for a low limit may be a count of zero.
    const Eigen::ArrayXf sample = (line(kPrediction) + line(kError)).max(range.floor);
    const Eigen::ArrayXf error = sample - line(kPrediction);
    const Eigen::ArrayXf taken =
        ((sample - kMiddle).abs() <= kWild && line(kUsable) > 0).cast<float>();
    count = std::max(taken.sum(), 1.0F);
    level = (taken * sample).sum() / count;
    const Eigen::ArrayXf squares = taken * error.square();
    variance = std::max(squares.sum() / count, kLeastVariance);
    size = (squares * error).sum() / count / variance;

    // Normal noise that is clipped grows with the signal too, but only until it clears the limit.
    const float darkest = std::isfinite(range.low.value) ? level : -HUGE_VALF;
    const Eigen::ArrayXf used = (line(kPrediction) > darkest).select(taken, 0);
    const auto centred = [&](const Eigen::ArrayXf& values) -> Eigen::ArrayXf {
      return used * (values - (used * values).sum() / std::max(used.sum(), 1.0F)) / variance;
    };
    const Eigen::ArrayXf implied = centred(line(kPrediction) * size);
    const Eigen::ArrayXf products = implied * centred(squares);
    growth = {implied.square().sum(), products.sum(), products.square().sum()};
  }

  float Skewness() const { return size / std::sqrt(variance); }

  // Whether the values are whole counts, with a variance about equal to their mean.
  bool IsPoisson(const BandRange& range) const {
    constexpr float kLeastFano = 0.5F;
    constexpr float kMostFano = 3;  // The errors hold some of the scene too.
    const float fano = variance / std::max(range.step * (level - range.floor), kLeastVariance);
    return range.step > 0 && fano > kLeastFano && fano < kMostFano;
  }

  float count = 0;
  float level = 0;
  float variance = 0;
  float size = 0;  // Of a count, if these are counts: the third cumulant over the second.
  // For the regression of the squares on the growth with the signal that such counts would have.
  Eigen::Array3f growth;
};

// Counts behind a gain and read noise show no steps. They are skewed, as hot pixels are, but only
// theirs is a variance that grows with the signal by as much as the skewness implies.
bool GrowAsCountsDo(const std::vector<Moments>& bands) {
  constexpr float kLeastSkewness = 0.2F;  // With less, noise that is taken for normal does no harm.
  constexpr float kLeastShare = 0.4F;     // Errors in the predictions flatten the regression.
  constexpr float kSignificant = 5;
  std::vector<float> skewness;
  Eigen::Array3f sums = Eigen::Array3f::Zero();
  for (const Moments& band : bands) {
    skewness.push_back(band.Skewness());
    if (band.size > 0) sums += band.growth;
  }
  return Median(skewness) > kLeastSkewness && sums[1] > kLeastShare * sums[0] &&
         sums[1] > kSignificant * std::sqrt(sums[2]);
}

}  // namespace

std::optional<std::vector<BandNoise>> FindPhotonCounts(const HeldOutErrors& errors,
                                                       const std::vector<BandRange>& ranges) {
  constexpr size_t kOneBandIn = 10;  // The brighter bands have too many counts to show their steps.
  constexpr float kFewImpulses = 1e-3F;
  std::vector<Moments> bands(ranges.size());
  ParallelFor(bands.size(),
              [&](size_t band) { bands[band] = Moments(errors, band, ranges[band]); });
  size_t poisson = 0;
  std::vector<BandNoise> noise;
  for (size_t band = 0; band < bands.size(); ++band) {
    const Moments& moments = bands[band];
    poisson += moments.IsPoisson(ranges[band]) ? 1 : 0;
    noise.push_back({.variance = moments.variance,
                     .level = moments.level,
                     .slope = std::max({moments.size, ranges[band].step, 0.0F}),
                     .impulse_share = kFewImpulses});
  }
  if (kOneBandIn * poisson < bands.size() && !GrowAsCountsDo(bands)) return std::nullopt;
  return noise;
}

}  // namespace frhd
