#include "auto/held_out.h"

#include <algorithm>
#include <cmath>

#include "math/lines.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/held_out.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// Takes each sample's own pull out of the fit, which `out` holds with its variance. Leaves each
// error in deviations in `scores`, and the chance that the sample was sound in `trust`.
void LeaveOut(const PixelProblem& problem, const Segment& segment, const Posterior& posterior,
              HeldOut& out, float* scores, float* trust) {
  for (size_t band = 0; band < out.error.bands(); ++band) {
    const BandNoise noise = problem.model.noise[band];
    const Vector mean = All(problem.model.subspace.mean[static_cast<Eigen::Index>(band)]);
    const float* precisions = problem.evidence.precision.line(segment.column, band) + segment.top;
    const float* departures = posterior.departure.line(0, band);
    float* predictions = out.prediction.line(0, band);
    float* inflations = out.inflation.line(0, band);
    float* errors = out.error.line(0, band);
    float* usable = out.usable.line(0, band);
    for (size_t at = 0; at < segment.length; at += kLanes) {
      const Vector departure = Get(departures + at);
      const auto missing = hn::IsNaN(departure);
      const Vector precision = hn::IfThenZeroElse(missing, Get(precisions + at));
      const Vector fit = Get(predictions + at);
      const Vector doubt = hn::Max(Get(inflations + at), All(0));
      const Vector stretch = All(1) / hn::Max(hn::NegMulAdd(precision, doubt, All(1)), All(1e-3F));
      const Vector error = hn::IfThenZeroElse(missing, (departure - fit) * stretch);
      const Vector prediction = mean + hn::IfThenElse(missing, fit, departure - error);
      const Vector variance = VarianceAt(noise, prediction);
      const Vector spread = hn::MulAdd(doubt, stretch, variance);
      Put(prediction, predictions + at);
      Put(error, errors + at);
      Put(hn::IfThenZeroElse(missing, All(1)), usable + at);
      Put(spread / variance, inflations + at);
      Put(error * hn::ApproximateReciprocalSqrt(spread), scores + band * kSegmentRows + at);
      Put(hn::Min(precision * variance, All(1)), trust + band * kSegmentRows + at);
    }
  }
}

// A rare material fits badly too. Unlike an impulse, it does so in many bands, or in several
// neighbouring ones to the same side: such errors are allowed more room.
void AllowForRareSpectra(const std::vector<BandNoise>& noise, size_t length, const float* scores,
                         const float* trust, HeldOut& out) {
  constexpr float kPriorBands = 4;
  const size_t bands = noise.size();
  for (size_t at = 0; at < length; at += kLanes) {
    const auto score = [&](size_t band) { return Get(scores + band * kSegmentRows + at); };
    const auto weight = [&](size_t band) { return Get(trust + band * kSegmentRows + at); };
    Vector total = All(kPriorBands);
    Vector count = All(kPriorBands);
    for (size_t band = 0; band < bands; ++band) {
      total = hn::MulAdd(weight(band) * score(band), score(band), total);
      count += weight(band);
    }
    const Vector per_band =
        All(1) / (count + All(2.0F) * hn::Sqrt(count));  // Less what chance gives.
    for (size_t band = 0; band < bands; ++band) {
      const Vector own = score(band);
      Vector room = hn::Max(hn::NegMulAdd(weight(band) * own, own, total) * per_band, All(1));
      const size_t before = band > 0 ? band - 1 : 2;
      const size_t after = band + 1 < bands ? band + 1 : band - 2;
      if (bands > 2 && noise[before].impulse_share * noise[after].impulse_share < 2e-4F) {
        const Vector side = hn::CopySign(All(1), own);
        const Vector agreed = hn::Max(hn::Min(score(before) * side, score(after) * side), All(0));
        room = hn::Max(room, hn::MulSub(agreed, agreed, All(3)));
      }
      float* inflation = out.inflation.line(0, band) + at;
      Put(Get(inflation) * room, inflation);
      const Vector error = Get(out.error.line(0, band) + at);
      Put(error * error, out.square.line(0, band) + at);
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {
namespace {

// A clipped sample says only that the truth is beyond the limit, if it is not simply stuck there.
// This puts the normal sample that says as much in its place. Returns how many were stuck.
float ReplaceClipped(const PixelProblem& problem, const Segment& segment, size_t band, bool high,
                     HeldOut& out) {
  const BandNoise& noise = problem.model.noise[band];
  const Limit limit = high ? noise.high : noise.low;
  if (std::isinf(limit.value)) return 0;
  const float side = high ? 1 : -1;
  const auto b = static_cast<Eigen::Index>(band);
  const auto c = static_cast<Eigen::Index>(segment.column);
  const LineErrors& lines = problem.model.lines;
  const float destriped = (limit.value - lines.offset(b, c)) / (1 + lines.gain(b, c));
  const float* samples = problem.evidence.samples.line(segment.column, band) + segment.top;
  float stuck = 0;
  for (size_t row = 0; row < segment.length; ++row) {
    if (!(side * (samples[row] - limit.value) >= 0)) continue;
    const float prediction = out.prediction.at(row, 0, band);
    const float spread = noise.VarianceAt(prediction) * out.inflation.at(row, 0, band);
    const float deviation = std::sqrt(spread);
    const float gap = std::clamp(side * (destriped - prediction) / deviation, -6.0F, 6.0F);
    const float beyond = std::erfc(gap * 0.70711F) / 2;
    const float hazard = 0.39894F * std::exp(-gap * gap / 2) / beyond;
    const float sound = beyond / (beyond + limit.stuck_share);
    out.error.at(row, 0, band) = side * deviation / (hazard - gap);
    out.square.at(row, 0, band) = spread * hazard / (hazard - gap);
    // This is a share of the information in an error, which has the prediction's doubt in it too.
    const float share = sound * hazard * (hazard - gap);
    out.usable.at(row, 0, band) = share / (share + (1 - share) * out.inflation.at(row, 0, band));
    stuck += 1 - sound;
  }
  return stuck;
}

}  // namespace

HWY_EXPORT(LeaveOut);
HWY_EXPORT(AllowForRareSpectra);

HeldOut::HeldOut(size_t bands)
    : prediction(SegmentLines(bands)),
      error(SegmentLines(bands)),
      square(SegmentLines(bands)),
      usable(SegmentLines(bands)),
      inflation(SegmentLines(bands)),
      stuck(2, bands) {}

void HeldOut::Predict(const PixelProblem& problem, const Segment& segment, Posterior& posterior) {
  const size_t bands = error.bands();
  posterior.Solve(problem, segment);
  CombineLines({posterior.mean.line(0), posterior.mean.bands()}, problem.basis_by_band.data(),
               kSegmentRows, prediction.line(0), bands);
  CombineLines({posterior.covariance.line(0), posterior.covariance.bands()},
               problem.pairs_by_band.data(), kSegmentRows, inflation.line(0), bands);
  float* scores = posterior.scratch.line(0, 0);
  float* trust = posterior.scratch.line(0, bands);
  HWY_DYNAMIC_DISPATCH(LeaveOut)(problem, segment, posterior, *this, scores, trust);
  HWY_DYNAMIC_DISPATCH(AllowForRareSpectra)
  (problem.model.noise, segment.length, scores, trust, *this);
  for (size_t band = 0; band < bands; ++band) {
    for (const bool high : {false, true}) {
      stuck(high ? 1 : 0, static_cast<Eigen::Index>(band)) =
          ReplaceClipped(problem, segment, band, high, *this);
    }
  }
}

}  // namespace frhd
#endif
