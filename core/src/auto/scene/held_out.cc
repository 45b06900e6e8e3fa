#include "auto/scene/held_out.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/parallel.h"
#include "math/images.h"
#include "math/lines.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/scene/held_out.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/model/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

using enum HeldOutErrors::Line;

// Takes each sample's own part out of the fit, which `out` holds with its variance. Leaves the
// chance that each sample was sound in the posterior's scratch space.
void LeaveOut(const PixelProblem& problem, size_t length, HeldOut& out) {
  // One less the most leverage. An estimate of the diagonal alone cannot be trusted near 1.
  const Vector least_rest = All(problem.direct ? 1e-3F : 0.1F);
  for (size_t band = 0; band < out.scores.bands(); ++band) {
    const BandNoise noise = problem.noise.bands[band];
    const Vector mean = All(problem.scene.spectra.mean[static_cast<Eigen::Index>(band)]);
    const float* samples = out.posterior.sample.line(0, band);
    const float* weights = out.posterior.weight.line(0, band);
    float* trust = out.posterior.per_band.line(0, band);
    float* predictions = out.errors(kPrediction, band);
    float* inflations = out.errors(kInflation, band);
    float* errors = out.errors(kError, band);
    float* squares = out.errors(kSquare, band);
    float* usable = out.errors(kUsable, band);
    float* scores = out.scores.line(0, band);
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector sample = Get(samples + at);
      const auto missing = hn::IsNaN(sample);
      const Vector weight = Get(weights + at);
      const Vector fit = Get(predictions + at) + mean;
      const Vector fit_variance = hn::Max(Get(inflations + at), All(0));
      const Vector stretch =
          All(1) / hn::Max(hn::NegMulAdd(weight, fit_variance, All(1)), least_rest);
      const Vector error = hn::IfThenZeroElse(missing, (sample - fit) * stretch);
      const Vector prediction = hn::IfThenElse(missing, fit, sample - error);
      const Vector variance = VarianceAt(noise, prediction);
      const Vector spread = hn::MulAdd(fit_variance, stretch, variance);
      Put(prediction, predictions + at);
      Put(error, errors + at);
      Put(error * error, squares + at);
      Put(hn::IfThenZeroElse(missing, All(1)), usable + at);
      Put(spread / variance, inflations + at);
      Put(error * hn::ApproximateReciprocalSqrt(TailVariance(noise, spread, error)), scores + at);
      Put(hn::Min(weight * variance, All(1)), trust + at);
    }
  }
}

// A rare material fits badly too. Unlike an impulse, it does so in many bands, so the errors of
// such a pixel are allowed a larger variance.
void AllowForRareSpectra(const std::vector<BandNoise>& noise, size_t length, HeldOut& out) {
  constexpr float kPriorBands = 4;  // As if so many more fitted as usual.
  HWY_ALIGN float totals[kSegmentRows];
  HWY_ALIGN float per_band[kSegmentRows];
  const auto score = [&](size_t band, size_t at) { return Get(out.scores.line(0, band) + at); };
  const auto trust = [&](size_t band, size_t at) {
    return Get(out.posterior.per_band.line(0, band) + at);
  };
  for (size_t at = 0; at < length; at += kLanes) {
    Vector total = All(kPriorBands);
    Vector count = All(kPriorBands);
    for (size_t band = 0; band < noise.size(); ++band) {
      total = hn::MulAdd(trust(band, at) * score(band, at), score(band, at), total);
      count += trust(band, at);
    }
    Put(total, totals + at);
    Put(All(1) / (count + All(2) * hn::Sqrt(count)), per_band + at);  // Less what chance gives.
  }
  for (size_t band = 0; band < noise.size(); ++band) {
    float* inflation = out.errors(kInflation, band);
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector own = score(band, at);
      const Vector allowance =
          hn::NegMulAdd(trust(band, at) * own, own, Get(totals + at)) * Get(per_band + at);
      Put(Get(inflation + at) * hn::Max(allowance, All(1)), inflation + at);
    }
  }
}

// Among few bands the prediction rests on the columns beside the pixel, and texture defeats that.
// An error that the rows above and below share is a line of the scene. A small one is an impulse
// only in a band that has many large ones.
void AllowForTexture(const std::vector<BandNoise>& noise, size_t length, HeldOut& out) {
  constexpr float kTexture = 0.07F;  // A deviation, in the band's range.
  constexpr float kManyImpulses = 0.02F;
  for (size_t band = 0; band < noise.size(); ++band) {
    const float texture = kTexture * std::max(1 - noise[band].impulse_share / kManyImpulses, 0.0F);
    const float* errors = out.errors(kError, band);
    const float* predictions = out.errors(kPrediction, band);
    float* inflations = out.errors(kInflation, band);
    for (size_t row = 0; row < length; ++row) {
      const float side = std::copysign(1.0F, errors[row]);
      const float above = errors[row > 0 ? row - 1 : 1];
      const float below = errors[row + 1 < length ? row + 1 : row - 1];
      const float line = std::max(std::min(above * side, below * side), 0.0F);
      inflations[row] +=
          (texture * texture + line * line) / noise[band].VarianceAt(predictions[row]);
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {
namespace {

using enum HeldOutErrors::Line;

// A clipped sample says only that the truth is beyond the limit, if it is not simply stuck there:
// the censored model of Tobin (1958). This puts the normal sample that says as much in its place.
// Returns a column of the StuckSums.
Eigen::Array2f ReplaceClipped(const PixelProblem& problem, const Segment& segment, size_t band,
                              bool high, HeldOutErrors& out) {
  constexpr float kFurthest = 6;  // In deviations. Beyond, float32 loses the tail.
  constexpr float kRootTwo = std::numbers::sqrt2_v<float>;
  constexpr float kNormalPeak = std::numbers::inv_sqrtpi_v<float> / kRootTwo;
  const BandRange& range = problem.evidence.ranges[band];
  const Limit limit = high ? range.high : range.low;
  if (std::isinf(limit.value)) return {0, 0};
  const float side = high ? 1 : -1;
  const auto b = static_cast<Eigen::Index>(band);
  const auto c = static_cast<Eigen::Index>(segment.column);
  const LineErrors& lines = problem.evidence.lines;
  const float destriped = (limit.value - lines.offset(b, c)) / (1 + lines.gain(b, c));
  const float* samples = problem.evidence.samples.line(segment.column, band) + segment.top;
  Eigen::Array2f stuck(0, 0);
  unsigned clipped = 0;  // This loop is vectorised, and mostly finds none.
  for (size_t row = 0; row < segment.length; ++row)
    clipped += side * (samples[row] - limit.value) >= 0 ? 1 : 0;
  for (size_t row = 0; clipped > 0 && row < segment.length; ++row) {
    if (!(side * (samples[row] - limit.value) >= 0)) continue;
    const float prediction = out(kPrediction, band)[row];
    const float inflation = out(kInflation, band)[row];
    const float spread = problem.noise.bands[band].VarianceAt(prediction) * inflation;
    const float deviation = std::sqrt(spread);
    const float gap =
        std::clamp(side * (destriped - prediction) / deviation, -kFurthest, kFurthest);
    const float beyond = std::erfc(gap / kRootTwo) / 2;
    const float hazard = kNormalPeak * std::exp(-gap * gap / 2) / beyond;
    const float sound = beyond / (beyond + limit.stuck_share);
    out(kError, band)[row] = side * deviation / (hazard - gap);
    out(kSquare, band)[row] = spread * hazard / (hazard - gap);
    // This is a share of the information in an error, which has the prediction's variance in it.
    const float share = sound * hazard * (hazard - gap);
    out(kUsable, band)[row] = share / (share + (1 - share) * inflation);
    stuck += Eigen::Array2f(1 - sound, (1 - sound) * (1 - sound));
  }
  return stuck;
}

}  // namespace

HWY_EXPORT(LeaveOut);
HWY_EXPORT(AllowForRareSpectra);
HWY_EXPORT(AllowForTexture);

HeldOut::HeldOut(const PixelProblem& problem)
    : posterior(problem),
      errors(kSegmentRows, problem.noise.bands.size()),
      scores(posterior.sample.shape()),
      stuck(scores.bands()) {}

void HeldOut::Predict(const PixelProblem& problem, const Segment& segment) {
  const size_t bands = scores.bands();
  posterior.Solve(problem, segment);
  CombineLines({posterior.mean.line(0), posterior.mean.bands()}, problem.basis_by_band.data(),
               kSegmentRows, errors(kPrediction, 0), bands);
  CombineLines({posterior.covariance.line(0), posterior.covariance.bands()},
               problem.from_entries.data(), kSegmentRows, errors(kInflation, 0), bands);
  HWY_DYNAMIC_DISPATCH(LeaveOut)(problem, segment.length, *this);
  HWY_DYNAMIC_DISPATCH(AllowForRareSpectra)(problem.noise.bands, segment.length, *this);
  if (!problem.scene.spectra.IsRedundant()) {
    HWY_DYNAMIC_DISPATCH(AllowForTexture)(problem.noise.bands, segment.length, *this);
  }
  for (size_t band = 0; band < bands; ++band) {
    for (const bool high : {false, true}) {
      stuck[band].col(high ? 1 : 0) = ReplaceClipped(problem, segment, band, high, errors);
    }
  }
}

HeldOutErrors SampleErrors(const PixelProblem& problem) {
  constexpr size_t kSegments = 64;
  constexpr size_t kTasks = 8;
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
  HeldOutErrors errors(count * kSegmentRows, samples.bands());
  ParallelFor(kTasks, [&](size_t task) {
    HeldOut held(problem);
    for (size_t i = task * count / kTasks; i < (task + 1) * count / kTasks; ++i) {
      const Segment segment = occupied[(2 * i + 1) * occupied.size() / (2 * count)];
      held.Predict(problem, segment);
      for (size_t line = 0; line < HeldOutErrors::kLines * samples.bands(); ++line) {
        std::copy_n(held.errors.lines.line(0, line), segment.length,
                    errors.lines.line(0, line) + i * kSegmentRows);
      }
    }
  });
  return errors;
}

}  // namespace frhd
#endif
