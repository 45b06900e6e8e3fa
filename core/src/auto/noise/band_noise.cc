#include "auto/noise/band_noise.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "math/median.h"

#ifndef FRHD_AUTO_BAND_NOISE_ONCE_
#define FRHD_AUTO_BAND_NOISE_ONCE_
namespace frhd {

// Sums over one band's errors e, each weighted by the chance that it is noise. x is the prediction,
// less the noise's level.
struct ErrorSums {
  float usable, sound, x, square, cube;
  float surprise, useful_surprise;
  float w, wx, wxx, wy, wxy;  // For the weighted regression of y = e² on x.
};

}  // namespace frhd
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/noise/band_noise.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/model/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// The E step of expectation maximisation (Dempster, Laird and Rubin, 1977).
ErrorSums SumErrors(const HeldOutErrors& errors, size_t band, const BandNoise noise) {
  using enum HeldOutErrors::Line;
  const Vector zero = All(0);
  Vector usable = zero, sound = zero, signal = zero, squares = zero, cubes = zero;
  Vector surprises = zero, useful_surprises = zero;
  Vector w = zero, wx = zero, wxx = zero, wy = zero, wxy = zero;
  for (size_t at = 0; at < errors.lines.stride(); at += kLanes) {
    const Vector prediction = Get(errors(kPrediction, band) + at);
    const Vector inflation = hn::Max(Get(errors(kInflation, band) + at), All(1));
    const Vector deflate = All(1) / inflation;
    const Vector error = Get(errors(kError, band) + at);
    const Vector square = Get(errors(kSquare, band) + at) * deflate;
    const Vector count = Get(errors(kUsable, band) + at);
    const Vector variance = VarianceAt(noise, prediction);
    const Vector surprise = square / TailVariance(noise, variance, error * deflate);
    const Vector chance = SoundChance(noise, surprise, variance * inflation);
    const Vector trust = chance * count;
    const Vector x = Clamp(prediction, kMiddle - kWild, kMiddle + kWild) - All(noise.level);
    const Vector relative = All(noise.variance) / variance;
    const Vector weight = trust * relative * relative;
    usable += count;
    sound += trust;
    signal += trust * x;
    squares += trust * square;
    cubes += trust * square * error * deflate;
    surprises += trust * surprise;
    useful_surprises += trust * surprise * chance;
    w += weight;
    wx += weight * x;
    wxx += weight * x * x;
    wy += weight * square;
    wxy += weight * x * square;
  }
  return {Sum(usable),           Sum(sound), Sum(signal), Sum(squares), Sum(cubes), Sum(surprises),
          Sum(useful_surprises), Sum(w),     Sum(wx),     Sum(wxx),     Sum(wy),    Sum(wxy)};
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(SumErrors);

namespace {

constexpr float kSignificant = 4;  // Standard errors.
// Of the variance over the band's range. Errors in the predictions of bright places give as much.
constexpr float kLeastGrowth = 0.5F;

// The regression of the squared errors on the signal.
struct Growth {
  explicit Growth(const ErrorSums& sums)
      : mean_x(sums.wx / std::max(sums.w, 1e-12F)),
        mean_y(sums.wy / std::max(sums.w, 1e-12F)),
        spread(std::max(sums.wxx - mean_x * sums.wx, 1e-12F)),
        slope((sums.wxy - mean_x * sums.wy) / spread) {}

  // Of the slope over the variance. A normal error's square has a variance of 2σ⁴.
  float Precision() const { return spread / 2; }

  float mean_x, mean_y, spread, slope;
};

// The size of one count. Where the count of zero is known, it is the variance over the mean. Behind
// read noise the regression gives it, or else the skewness, which needs no contrast in the scene:
// every cumulant of Poisson noise is that much times the one before.
float CountSize(const ErrorSums& sums, const BandNoise& noise, const BandRange& range) {
  constexpr float kLeastSkewness = 0.3F;  // That of 11 counts.
  constexpr float kHardlyAny = 0.05F;     // Counts a sample: the errors may have met none.
  const float mean = noise.level - range.floor;
  const float variance = sums.square / sums.sound;
  if (mean < kHardlyAny * range.step) return range.step;
  if (std::isfinite(mean) && mean > 0) return std::max(variance / mean, noise.slope);
  if (noise.slope > 0) return noise.slope;
  const float size = sums.cube / std::max(sums.square, kLeastVariance);
  const float least = std::max(kLeastSkewness, kSignificant * std::sqrt(15 / sums.sound));
  return size > least * std::sqrt(variance) ? size : 0;
}

// The M step.
BandNoise Maximise(const ErrorSums& sums, BandNoise noise, bool counts, const BandRange& range) {
  constexpr float kFewestSamples = 4;
  constexpr float kLeastImpulses = 1e-5F;
  constexpr float kMostImpulses = 0.9F;
  if (sums.sound < kFewestSamples) return noise;
  const Growth growth(sums);
  const bool grows =
      growth.slope >
      noise.variance * std::max(kSignificant / std::sqrt(growth.Precision()), kLeastGrowth);
  const float shift = sums.x / sums.sound;
  noise.slope = grows ? growth.slope : 0;
  noise.level += shift;
  if (counts) {
    noise.slope = CountSize(sums, noise, range);
    // Errors with no count among them do not prove that there is less than one.
    noise.variance = (sums.square + noise.slope * noise.slope) / sums.sound;
  } else {
    noise.variance =
        std::max(growth.mean_y + noise.slope * (shift - growth.mean_x), growth.mean_y / 4);
  }
  noise.variance = std::max(noise.variance, kLeastVariance);
  // Among a few whole values, the commonest would else become the band, and all others impulses.
  constexpr float kFewestSteps = 16;
  const float breadth = std::max(kFewestSteps * range.step, 1.0F);
  const float sound_share = sums.sound / sums.usable;
  noise.impulse_share = std::clamp((1 - sound_share) / breadth, kLeastImpulses, kMostImpulses);
  noise.efficiency = sound_share * (sums.useful_surprise + 1) / (sums.surprise + 1);
  return noise;
}

// Bands that share their noise share its growth. The chance differences between their own
// estimates would hide the correlation, so each takes the mean of those near it.
void ShareGrowth(const std::vector<ErrorSums>& sums, std::vector<BandNoise>& noise) {
  constexpr size_t kReach = 8;
  for (size_t band = 0; band < noise.size(); ++band) {
    float total = 0;
    float precision = 1e-12F;
    const size_t end = std::min(band + kReach + 1, noise.size());
    for (size_t other = band - std::min(band, kReach); other < end; ++other) {
      const Growth growth(sums[other]);
      total += growth.Precision() * growth.slope / noise[other].variance;
      precision += growth.Precision();
    }
    const float score = std::max(total / std::sqrt(precision), kSignificant);
    const float shrink = 1 - kSignificant * kSignificant / (score * score);
    const float relative = shrink * total / precision;
    noise[band].slope =
        std::clamp(2 * (relative - kLeastGrowth / 2), 0.0F, std::max(relative, 0.0F)) *
        noise[band].variance;
  }
}

// A compound that lies in one band is not predicted, and its errors would pass for larger counts.
// Whole counts have one gain, so no band's are much larger than those of the others.
void ShareCountSize(const std::vector<BandRange>& ranges, std::vector<BandNoise>& noise) {
  constexpr float kMargin = 1.3F;
  std::vector<float> sizes;
  for (size_t band = 0; band < noise.size(); ++band) {
    if (ranges[band].step > 0) sizes.push_back(noise[band].slope / ranges[band].step);
  }
  const float most = kMargin * std::max(Median(std::move(sizes)), 1.0F);
  for (size_t band = 0; band < noise.size(); ++band) {
    const float excess = noise[band].slope / (most * ranges[band].step);
    if (ranges[band].step == 0 || excess <= 1) continue;
    noise[band].slope /= excess;
    noise[band].variance /= excess;
  }
}

}  // namespace

double NoiseChange(const std::vector<BandNoise>& before, const std::vector<BandNoise>& after) {
  // A band that the others predict badly may drift for long, and does so to no effect.
  constexpr double kMost = 0.1;
  double change = 0;
  for (size_t band = 0; band < before.size(); ++band) {
    change += std::min(std::pow(std::log(after[band].variance / before[band].variance), 2), kMost);
  }
  return change / static_cast<double>(before.size());
}

std::vector<BandNoise> FitBandNoise(const HeldOutErrors& errors, const NoiseModel& noise,
                                    const std::vector<BandRange>& ranges) {
  constexpr int kSteps = 8;
  constexpr float kSettled = 0.003F;
  constexpr float kSettledShare = 0.03F;
  constexpr float kFirstImpulses = 1e-3F;  // The steps are slow to leave a share of nearly zero.
  std::vector<BandNoise> bands = noise.bands;
  std::vector<ErrorSums> sums(bands.size());
  ParallelFor(bands.size(), [&](size_t band) {
    bands[band].impulse_share = std::max(bands[band].impulse_share, kFirstImpulses);
    for (int step = 0; step < kSteps; ++step) {
      sums[band] = HWY_DYNAMIC_DISPATCH(SumErrors)(errors, band, bands[band]);
      const BandNoise before = bands[band];
      const BandNoise& after = bands[band] =
          Maximise(sums[band], before, noise.photon_counts, ranges[band]);
      const float change =
          std::abs(after.variance - before.variance) + std::abs(after.slope - before.slope) / 4;
      const float impulses = std::abs(after.impulse_share - before.impulse_share);
      if (change < kSettled * after.variance &&
          impulses < kSettledShare * (after.impulse_share + kFirstImpulses / 10))
        break;
    }
  });
  if (!noise.band_correlation.independent() && !noise.photon_counts) ShareGrowth(sums, bands);
  if (noise.photon_counts) ShareCountSize(ranges, bands);
  return bands;
}

}  // namespace frhd
#endif
