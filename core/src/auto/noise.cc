#include "auto/noise.h"

#include <algorithm>
#include <cmath>

#include "auto/held_out.h"
#include "base/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/noise.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// One step of expectation maximisation. The band's column of `errors` has four lines: prediction,
// square over inflation, usable and inflation.
BandNoise ImproveNoise(const Cube& errors, size_t band, BandNoise noise) {
  Vector usable = All(0), sound = All(0), signal = All(0), power = All(0), useful_power = All(0);
  // Weighted regression of the squares on the signal.
  Vector w = All(0), wx = All(0), wxx = All(0), wy = All(0), wxy = All(0);
  for (size_t at = 0; at < errors.stride(); at += kLanes) {
    const Vector prediction = Get(errors.line(band, 0) + at);
    const Vector square = Get(errors.line(band, 1) + at);
    const Vector count = Get(errors.line(band, 2) + at);
    const Vector variance = VarianceAt(noise, prediction);
    const Vector inverse = All(1) / variance;
    const Vector surprise = square * inverse;
    const Vector chance = SoundChance(noise, surprise, variance * Get(errors.line(band, 3) + at));
    const Vector trust = chance * count;
    const Vector x = Clamp(prediction, -1, 2) - All(noise.level);
    const Vector relative = inverse * All(noise.variance);
    const Vector weight = trust * relative * relative;
    usable += count;
    sound += trust;
    signal += trust * x;
    power += trust * surprise;
    useful_power += trust * surprise * chance;
    w += weight;
    wx += weight * x;
    wxx += weight * x * x;
    wy += weight * square;
    wxy += weight * x * square;
  }
  constexpr float kFewestSamples = 4;
  if (Sum(sound) < kFewestSamples) return noise;
  const float mean_x = Sum(wx) / Sum(w);
  const float mean_y = Sum(wy) / Sum(w);
  const float spread = std::max(Sum(wxx) - mean_x * Sum(wx), 1e-12F);
  const float slope = (Sum(wxy) - mean_x * Sum(wy)) / spread;
  const bool grows = slope > 4.0F * noise.variance * std::sqrt(2 / spread);
  const float shift = Sum(signal) / Sum(sound);
  noise.slope = grows ? slope : 0;
  noise.level += shift;
  noise.variance = std::max({mean_y + noise.slope * (shift - mean_x), mean_y / 4, kLeastVariance});
  const float sound_share = Sum(sound) / Sum(usable);
  noise.impulse_share = std::clamp(1 - sound_share, 1e-5F, 0.9F);
  noise.efficiency = sound_share * (Sum(useful_power) + 1) / (Sum(power) + 1);
  return noise;
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(ImproveNoise);

std::vector<BandNoise> FitNoise(const PixelProblem& problem) {
  constexpr size_t kSegments = 64;
  constexpr int kSteps = 10;
  const Cube& samples = problem.evidence.samples;
  std::vector<Segment> occupied;
  for (size_t index = 0; index < SegmentsPerColumn(samples); ++index) {
    for (size_t column = 0; column < samples.columns(); ++column) {
      const Segment segment = NthSegment(samples, column, index);
      const float* present = problem.evidence.present.line(column) + segment.top;
      if (std::count(present, present + segment.length, 1.0F) > 0) occupied.push_back(segment);
    }
  }
  const size_t count = std::min(kSegments, occupied.size());
  Cube errors({count * kSegmentRows, samples.bands(), 4});
  constexpr size_t kTasks = 8;
  ParallelFor(kTasks, [&](size_t task) {
    Posterior posterior(problem);
    HeldOut held(samples.bands());
    for (size_t i = task; i < count; i += kTasks) {
      const Segment segment = occupied[(2 * i + 1) * occupied.size() / (2 * count)];
      held.Predict(problem, segment, posterior);
      for (size_t band = 0; band < samples.bands(); ++band) {
        const auto from = [&](const Cube& lines) {
          return Eigen::ArrayXf::Map(lines.line(0, band),
                                     static_cast<Eigen::Index>(segment.length));
        };
        const auto to = [&](size_t line) {
          return Eigen::ArrayXf::Map(errors.line(band, line) + i * kSegmentRows,
                                     static_cast<Eigen::Index>(segment.length));
        };
        to(0) = from(held.prediction);
        to(1) = from(held.square) / from(held.inflation);
        to(2) = from(held.usable);
        to(3) = from(held.inflation);
      }
    }
  });

  std::vector<BandNoise> noise = problem.model.noise;
  ParallelFor(noise.size(), [&](size_t band) {
    // Expectation maximisation is slow to leave a share of nearly zero.
    noise[band].impulse_share = std::max(noise[band].impulse_share, 1e-3F);
    for (int step = 0; step < kSteps; ++step) {
      noise[band] = HWY_DYNAMIC_DISPATCH(ImproveNoise)(errors, band, noise[band]);
    }
  });
  return noise;
}

}  // namespace frhd
#endif
