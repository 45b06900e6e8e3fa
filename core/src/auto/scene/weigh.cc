#include "auto/scene/weigh.h"

#include <algorithm>
#include <numeric>

#include "auto/scene/held_out.h"
#include "base/batches.h"
#include "math/products.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/scene/weigh.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/model/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

using enum HeldOutErrors::Line;

// For the weighted regression of a line's errors e on its predictions x: error = offset + gain · x.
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

// Moves each clipped sample to the normal one that says as much.
void MoveClipped(const Segment& segment, size_t band, const HeldOutErrors& held,
                 Evidence& evidence) {
  const BandRange& range = evidence.ranges[band];
  if (std::isinf(range.low.value) && std::isinf(range.high.value)) return;
  const Destriper line(evidence.lines, segment.column, band);
  const Vector low = All(range.low.value);
  const Vector high = All(range.high.value);
  float* samples = evidence.samples.line(segment.column, band) + segment.top;
  for (size_t at = 0; at < segment.length; at += kLanes) {
    const Vector sample = Get(samples + at);
    const Vector moved =
        (Get(held(kPrediction, band) + at) + Get(held(kError, band) + at) + All(line.shift)) *
        All(1 / line.scale);
    Put(hn::IfThenElse(sample <= low, hn::Min(moved, low),
                       hn::IfThenElse(sample >= high, hn::Max(moved, high), sample)),
        samples + at);
  }
}

// A stripe's errors go on down the line, and those of noise do not. `scores` has room for padding.
HWY_INLINE float Autocovariance(float* scores, size_t length) {
  constexpr size_t kLag = 3;  // Past the rows whose errors a prediction from neighbours links.
  Put(All(0), scores + length);
  Put(All(0), scores + length + Cube::kLineMultiple - kLanes);
  Vector sum = All(0);
  for (size_t at = 0; at < length; at += kLanes) {
    sum += Get(scores + at) * hn::LoadU(kFloats, scores + at + kLag);
  }
  return Sum(sum);
}

// The E step of the mixture of noise and impulses: a sample's trust is the posterior chance that it
// is sound, given its held-out error. The totals are what the M step for the stripes needs.
// Returns the sum of the squared changes of the trusted errors, in deviations.
float WeighSegment(const std::vector<BandNoise>& all_noise, const Segment& segment,
                   const HeldOut& held, Evidence& evidence, LineTotals* all_totals) {
  constexpr float kLargestError = 2;  // So that one hot sample does not make a stripe.
  constexpr float kHardly = 1e-4F;
  constexpr float kLargestChange = 9;
  const auto [column, top, length] = segment;
  const float* presence = evidence.present.line(column) + top;
  const float* wildness = evidence.wildness.line(column) + top;
  const Vector zero = All(0);
  Vector change = zero;
  for (size_t band = 0; band < all_noise.size(); ++band) {
    const BandNoise noise = all_noise[band];
    uint8_t* trusts = evidence.trust.line(column, band) + top;
    const float* samples = held.posterior.sample.line(0, band);
    const float* predictions = held.errors(kPrediction, band);
    const float* errors = held.errors(kError, band);
    const float* usables = held.errors(kUsable, band);
    const float* inflations = held.errors(kInflation, band);
    MomentSums trusted{zero, zero, zero, zero, zero, zero};
    MomentSums all = trusted;
    Vector sound = zero;
    Vector predicted = zero;
    Vector prediction_variance = zero;
    HWY_ALIGN float scores[kSegmentRows + Cube::kLineMultiple];
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector prediction = Get(predictions + at);
      const Vector error = Get(errors + at);
      const Vector usable = Get(usables + at);
      const Vector variance = VarianceAt(noise, prediction);
      const Vector spread = variance * Get(inflations + at);
      const Vector surprise = error * error / TailVariance(noise, spread, error);
      const Vector trust = usable * SoundChance(noise, surprise, spread);
      const Vector inverse = All(1) / spread;
      const Vector weight = trust * inverse;
      const Vector moved =
          trust * error - GetTrust(trusts + at) * ZeroIfNaN(Get(samples + at) - prediction);
      change += hn::Min(moved * moved * inverse, All(kLargestChange));
      PutTrust(trust, trusts + at);
      const Vector tame = Clamp(prediction, kMiddle - kWild, kMiddle + kWild);
      // One wild pixel would decide the gain of its whole line.
      const auto wild = Get(wildness + at) > zero;
      AddSample(hn::IfThenElse(wild, weight * All(kHardly), weight), tame, error, trusted);
      AddSample(usable, tame, Clamp(error, -kLargestError, kLargestError), all);
      sound += trust;
      prediction_variance = hn::MulAdd(weight, spread - variance, prediction_variance);
      Put(trust * error * hn::ApproximateReciprocalSqrt(spread), scores + at);
      predicted = hn::MulAdd(Get(presence + at), prediction, predicted);
    }
    LineTotals& totals = all_totals[band];
    totals.autocovariance += Autocovariance(scores, length);
    totals.prediction_variance += Sum(prediction_variance);
    AddLanes(trusted, totals.trusted);
    AddLanes(all, totals.all);
    totals.sound += Sum(sound);
    totals.predicted += Sum(predicted);
    totals.stuck += held.stuck[band];
    MoveClipped(segment, band, held.errors, evidence);
  }
  return Sum(change);
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {
namespace {

// The M step alone creeps, where noise puts as many samples at the limit as faults do. So its
// factor is raised to the power that Newton's method gives, for the logarithm of the share.
void UpdateStuckShare(double sum, double squares, double measured, Limit& limit) {
  constexpr double kLeast = 1e-6;  // A share of zero could never grow again.
  constexpr double kMostPower = 4;
  constexpr double kFurthest = 2;  // Times the M step's own answer.
  const double share = std::max(sum / measured, kLeast);
  const double power = std::clamp(sum / (squares + kLeast), 1.0, kMostPower);
  const double further = std::pow(share / std::max<double>(limit.stuck_share, kLeast), power - 1);
  limit.stuck_share = static_cast<float>(share * std::clamp(further, 1 / kFurthest, kFurthest));
}

void CountShares(const std::vector<LineTotals>& totals, const std::vector<BandNoise>& noise,
                 double pixels, Evidence& evidence) {
  Eigen::Array2Xd counts = Eigen::Array2Xd::Zero(2, std::ssize(noise));
  std::vector<StuckSums> limits(noise.size(), StuckSums::Zero());
  for (size_t i = 0; i < totals.size(); ++i) {
    counts.col(static_cast<Eigen::Index>(i % noise.size())) +=
        Eigen::Array2d(totals[i].all.w, totals[i].sound);
    limits[i % noise.size()] += totals[i].stuck;
  }
  for (Eigen::Index b = 0; b < counts.cols(); ++b) {
    const double usable = counts(0, b), sound = counts(1, b), low = limits[b](0, 0),
                 high = limits[b](0, 1);
    BandRange& range = evidence.ranges[b];
    const double measured = std::max(usable + low + high, 1.0);
    const auto stuck = static_cast<double>(range.stuck);
    evidence.usable_share[b] = static_cast<float>(usable / pixels);
    evidence.information[b] = evidence.usable_share[b] * noise[b].efficiency;
    evidence.impulse_share[b] =
        static_cast<float>(std::max(usable + low + high - sound + stuck, 0.0) / (measured + stuck));
    UpdateStuckShare(low, limits[b](1, 0), measured, range.low);
    UpdateStuckShare(high, limits[b](1, 1), measured, range.high);
  }
}

}  // namespace

HWY_EXPORT(WeighSegment);

Weighing WeighSamples(const NoiseModel& before, const std::vector<BandNoise>& noise,
                      const Beliefs& prior, Evidence& evidence, SceneFit& scene, Monitor& monitor) {
  const PixelProblem problem(evidence, scene, before, prior);
  const Cube& samples = evidence.samples;
  Weighing weighing{std::vector<LineTotals>(samples.columns() * samples.bands())};
  std::vector<double> changes(samples.columns());
  ParallelBatches(samples.columns(), problem.ColumnWork(), monitor, [&](Block block) {
    HeldOut held(problem);
    for (size_t column = block.begin; column < block.end; ++column) {
      for (size_t index = 0; index < SegmentsPerColumn(samples); ++index) {
        const Segment segment = NthSegment(samples, column, index);
        held.Predict(problem, segment);
        changes[column] += HWY_DYNAMIC_DISPATCH(WeighSegment)(
            noise, segment, held, evidence, &weighing.lines[column * samples.bands()]);
        for (size_t k = 0; k < scene.spectra.rank(); ++k) {
          std::copy_n(held.posterior.mean.line(0, k), segment.length,
                      scene.coefficients.line(column, k) + segment.top);
        }
      }
    }
  });
  const double pixels = std::max(SquaredNorm(evidence.present), 1.0);
  CountShares(weighing.lines, noise, pixels, evidence);
  weighing.change =
      std::reduce(changes.begin(), changes.end()) / (pixels * static_cast<double>(samples.bands()));
  return weighing;
}

}  // namespace frhd
#endif
