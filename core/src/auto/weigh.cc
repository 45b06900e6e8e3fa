#include "auto/weigh.h"

#include <algorithm>

#include "auto/held_out.h"
#include "base/batches.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/weigh.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

struct MomentSums {
  Vector w, wx, wxx, we, wxe, wee;
};

HWY_INLINE void AddSample(Vector weight, Vector x, Vector error, MomentSums& sums) {
  sums.w += weight;
  sums.wx += weight * x;
  sums.wxx += weight * x * x;
  sums.we += weight * error;
  sums.wxe += weight * x * error;
  sums.wee += weight * error * error;
}

HWY_INLINE void AddLanes(const MomentSums& sums, LineMoments& moments) {
  moments.w += Sum(sums.w);
  moments.wx += Sum(sums.wx);
  moments.wxx += Sum(sums.wxx);
  moments.we += Sum(sums.we);
  moments.wxe += Sum(sums.wxe);
  moments.wee += Sum(sums.wee);
}

void WeighLine(const Model& model, const BandNoise noise, float usable_share,
               const Segment& segment, size_t band, const HeldOut& held, Evidence& evidence,
               Cube& completed, LineTotals& totals) {
  constexpr float kLeastShare = 0.1F;
  const auto& [column, top, length] = segment;
  const auto b = static_cast<Eigen::Index>(band);
  const auto c = static_cast<Eigen::Index>(column);
  const Vector boost = All(1 / std::max(usable_share * noise.efficiency, kLeastShare));
  const Vector mean = All(model.subspace.mean[b]);
  const bool clips = std::isfinite(noise.low.value) || std::isfinite(noise.high.value);
  float* samples = evidence.samples.line(column, band) + top;
  float* precisions = evidence.precision.line(column, band) + top;
  float* out = completed.line(column, band) + top;
  const float* presence = evidence.present.line(column) + top;
  const Vector zero = All(0);
  MomentSums trusted{zero, zero, zero, zero, zero, zero};
  MomentSums all = trusted;
  Vector sound = zero;
  Vector predicted = zero;
  Vector doubt = zero;
  constexpr size_t kEchoRows = 3;
  HWY_ALIGN float scores[kSegmentRows + Cube::kLineMultiple];
  for (size_t at = 0; at < length; at += kLanes) {
    const Vector prediction = Get(held.prediction.line(0, band) + at);
    const Vector error = Get(held.error.line(0, band) + at);
    const Vector usable = Get(held.usable.line(0, band) + at);
    const Vector variance = VarianceAt(noise, prediction);
    const Vector spread = variance * Get(held.inflation.line(0, band) + at);
    const Vector inverse = All(1) / spread;
    const Vector trust = usable * SoundChance(noise, error * error * inverse, spread);
    Put(trust / variance, precisions + at);
    Put(Get(presence + at) * hn::MulAdd(trust * boost, error, prediction - mean), out + at);
    AddSample(trust * inverse, prediction, error, trusted);
    AddSample(usable, prediction, Clamp(error, -2, 2), all);
    sound += trust;
    doubt = hn::MulAdd(trust * inverse, spread - variance, doubt);
    Put(trust * error * hn::ApproximateReciprocalSqrt(spread), scores + at);
    predicted = hn::MulAdd(Get(presence + at), prediction, predicted);
    if (!clips) continue;
    const Vector sample = Get(samples + at);
    const Vector moved = hn::MulAdd(prediction + error, All(1 + model.lines.gain(b, c)),
                                    All(model.lines.offset(b, c)));
    const Vector low = All(noise.low.value);
    const Vector high = All(noise.high.value);
    Put(hn::IfThenElse(sample <= low, hn::Min(moved, low),
                       hn::IfThenElse(sample >= high, hn::Max(moved, high), sample)),
        samples + at);
  }
  std::fill_n(scores + length, kEchoRows, 0.0F);
  Vector echo = zero;
  for (size_t at = 0; at < length; at += kLanes) {
    echo = hn::MulAdd(Get(scores + at), hn::LoadU(kFloats, scores + at + kEchoRows), echo);
  }
  totals.echo += Sum(echo);
  totals.doubt += Sum(doubt);
  AddLanes(trusted, totals.trusted);
  AddLanes(all, totals.all);
  totals.sound += Sum(sound);
  totals.predicted += Sum(predicted);
  totals.stuck_low += held.stuck(0, b);
  totals.stuck_high += held.stuck(1, b);
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(WeighLine);

std::vector<LineTotals> WeighSamples(const PixelProblem& problem,
                                     const std::vector<BandNoise>& noise,
                                     const Eigen::ArrayXf& usable_share, Evidence& evidence,
                                     Cube& completed, Monitor& monitor) {
  const size_t bands = completed.bands();
  std::vector<LineTotals> totals(completed.columns() * bands);
  const size_t work = completed.stride() * (2 * problem.pairs.size() + 100 * bands);
  ParallelBatches(completed.columns(), work, monitor, [&](Block block) {
    Posterior posterior(problem);
    HeldOut held(bands);
    for (size_t column = block.begin; column < block.end; ++column) {
      for (size_t index = 0; index < SegmentsPerColumn(completed); ++index) {
        const Segment segment = NthSegment(completed, column, index);
        held.Predict(problem, segment, posterior);
        for (size_t band = 0; band < bands; ++band) {
          HWY_DYNAMIC_DISPATCH(WeighLine)
          (problem.model, noise[band], usable_share[static_cast<Eigen::Index>(band)], segment, band,
           held, evidence, completed, totals[column * bands + band]);
        }
      }
    }
  });
  return totals;
}

}  // namespace frhd
#endif
