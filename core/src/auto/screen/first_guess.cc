#include "auto/screen/first_guess.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "math/images.h"
#include "math/products.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/screen/first_guess.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/model/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

constexpr float kBrightest = 300;  // In ranges of the band. Past this, sums lose their precision.

// Whether a wild sample is the scene's: a glint is as bright in the bands beside it, and a particle
// with an emission line is so in the pixels round it. A cosmic ray is neither.
bool IsSupported(const Cube& samples, size_t row, size_t column, size_t band) {
  constexpr float kDimmer = 3;
  const float departure = samples.at(row, column, band) - kMiddle;
  if (std::abs(departure) > kBrightest) return false;
  const auto alike = [&](float value) { return kDimmer * (value - kMiddle) / departure > 1; };
  size_t width = 1;
  for (const size_t step : {size_t{1}, SIZE_MAX}) {  // Below zero wraps round to outside.
    for (size_t other = band + step;
         other < samples.bands() && width <= kWidestRay && alike(samples.at(row, column, other));
         other += step) {
      ++width;
    }
  }
  return width > std::clamp<size_t>(samples.bands() - 1, 2, kWidestRay) ||
         IsInSquare(samples, row, column, band, alike);
}

// How far each sample of a line is beyond both of two others, to the same side, or else zero.
HWY_INLINE Vector Excess(Vector value, Vector first, Vector second) {
  const Vector above = ZeroIfNaN(value - first);
  const Vector below = ZeroIfNaN(value - second);
  return hn::IfThenElseZero(above * below > All(0), hn::Min(hn::Abs(above), hn::Abs(below)));
}

// A cosmic ray stands out from the pixels round it in a few bands alone, and a small object does so
// in many. Several bands that are hit together would each bear the others out in the fit, so they
// must start out distrusted.
class SpikeFinder {
 public:
  explicit SpikeFinder(const Evidence& evidence)
      : evidence_(evidence),
        excess_({evidence.samples.rows(), 1, evidence.samples.bands()}),
        padded_({evidence.samples.stride() + 2 * Cube::kLineMultiple, 1, 1}),
        thresholds_(evidence.samples.bands()) {}

  void Measure(size_t column) {
    constexpr float kTimesUsual = 20;  // For normal noise this is 7 deviations.
    constexpr float kLeast = 0.1F;     // Of the band's range. Smaller spikes the fit finds itself.
    constexpr float kCounts = 4.5F;
    const size_t length = excess_.stride();
    float* line = padded_.line(0) + Cube::kLineMultiple;
    column_ = column;
    for (size_t band = 0; band < excess_.bands(); ++band) {
      std::copy_n(evidence_.samples.line(column, band), length, line);
      if (excess_.rows() > 1) {
        line[-1] = line[1];
        line[excess_.rows()] = line[excess_.rows() - 2];
      }
      float* excess = excess_.line(0, band);
      Vector sum = All(0);
      for (size_t at = 0; at < length; at += kLanes) {
        const Vector own = Excess(Get(line + at), hn::LoadU(kFloats, line + at - 1),
                                  hn::LoadU(kFloats, line + at + 1));
        Put(own, excess + at);
        sum += hn::Min(own, All(kMiddle));
      }
      thresholds_[band] = std::max({kTimesUsual * Sum(sum) / static_cast<float>(excess_.rows()),
                                    kLeast, kCounts * evidence_.ranges[band].step});
    }
  }

  // Whether so many bands round this one stand out with it that they are no ray.
  HWY_INLINE auto AreWide(size_t band, size_t at) const {
    const Vector least = Get(excess_.line(0, band) + at) * All(kAlike);
    Vector width = All(1);
    for (const size_t step : {size_t{1}, SIZE_MAX}) {  // Below zero wraps round to outside.
      auto goes_on = least > All(0);
      for (size_t other = band + step, i = 0; other < excess_.bands() && i < kWidestRay;
           other += step, ++i) {
        goes_on = hn::And(goes_on, Get(excess_.line(0, other) + at) > least);
        width += hn::IfThenElseZero(goes_on, All(1));
      }
    }
    return width > All(kWidestRay);
  }

  HWY_INLINE auto Spikes(size_t band, size_t at) const {
    const Vector own = Get(excess_.line(0, band) + at);
    auto spikes = own > All(excess_.bands() >= 2 * kWidestRay ? thresholds_[band] : HUGE_VALF);
    if (hn::AllFalse(kFloats, spikes)) return spikes;
    spikes = hn::AndNot(AreWide(band, at), spikes);
    const Cube& samples = evidence_.samples;
    const Vector value = Get(samples.line(column_, band) + at);
    for (const size_t other : {column_ - 1, column_ + 1}) {
      if (other >= samples.columns()) continue;
      const Vector gap = hn::Abs(value - Get(samples.line(other, band) + at));
      spikes = hn::AndNot(gap + gap < own, spikes);
    }
    return spikes;
  }

 private:
  const Evidence& evidence_;
  size_t column_ = 0;
  Cube excess_;  // Over the pixels above and below.
  Cube padded_;
  std::vector<float> thresholds_;
};

// Adds each band's sum and count of trusted samples to `totals`, and raises `largest` to how far
// they lie from the middle.
void TrustColumn(size_t column, const SpikeFinder& finder, Evidence& evidence, double* totals,
                 float* largest) {
  const Cube& samples = evidence.samples;
  const size_t length = samples.stride();
  float* present = evidence.present.line(column);
  float* wildness = evidence.wildness.line(column);
  for (size_t band = 0; band < samples.bands(); ++band) {
    const BandRange& range = evidence.ranges[band];
    const Vector low = All(range.low.scattered ? range.low.value : -HUGE_VALF);
    const Vector high = All(range.high.scattered ? range.high.value : HUGE_VALF);
    const float* line = samples.line(column, band);
    uint8_t* trust = evidence.trust.line(column, band);
    Vector sum = All(0);
    Vector count = All(0);
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector value = Get(line + at);
      auto sound = hn::AndNot(finder.Spikes(band, at), hn::And(value > low, value < high));
      if (!hn::AllFalse(kFloats, hn::Abs(value - All(kMiddle)) > All(kWild))) {
        HWY_ALIGN float tame[kLanes];
        for (size_t i = 0; i < kLanes; ++i) {
          const bool wild = std::abs(line[at + i] - kMiddle) > kWild;
          tame[i] = !wild || IsSupported(samples, at + i, column, band) ? 1 : 0;
        }
        const auto peak = hn::And(finder.AreWide(band, at), hn::Abs(value) < All(kBrightest));
        sound = hn::And(sound, hn::Or(Get(tame) > All(0), peak));
        const Vector far =
            hn::IfThenElseZero(hn::And(sound, hn::Abs(value - All(kMiddle)) > All(kWild)),
                               hn::Abs(value - All(kMiddle)));
        const Vector unit = All(evidence.hints.unit[static_cast<Eigen::Index>(band)]);
        Put(hn::Max(Get(wildness + at), far / unit), wildness + at);
        largest[band] = std::max(largest[band], hn::GetLane(hn::MaxOfLanes(kFloats, far)));
      }
      Put(hn::IfThenElse(hn::IsNaN(value), Get(present + at), All(1)), present + at);
      PutTrust(hn::IfThenElseZero(sound, All(1)), trust + at);
      sum += hn::IfThenElseZero(sound, value);
      count += hn::IfThenElseZero(sound, All(1));
    }
    totals[2 * band] += Sum(sum);
    totals[2 * band + 1] += Sum(count);
  }
}

void TrustColumns(Block block, Evidence& evidence, double* totals, float* largest) {
  SpikeFinder finder(evidence);
  for (size_t column = block.begin; column < block.end; ++column) {
    finder.Measure(column);
    TrustColumn(column, finder, evidence, totals, largest + column * evidence.ranges.size());
  }
}

// How far each pixel's trusted samples are above their bands' means.
void ColumnBrightness(const Evidence& evidence, const float* means, size_t column, float* out) {
  constexpr float kNoSample = 1e-3F;
  const size_t length = evidence.samples.stride();
  Cube counts({length, 1, 1});
  float* count = counts.line(0);
  for (size_t band = 0; band < evidence.samples.bands(); ++band) {
    const float* samples = evidence.samples.line(column, band);
    const uint8_t* trusts = evidence.trust.line(column, band);
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector trust = GetTrust(trusts + at);
      const Vector departure = ZeroIfNaN(Get(samples + at) - All(means[band]));
      Put(hn::MulAdd(trust, departure, Get(out + at)), out + at);
      Put(Get(count + at) + trust, count + at);
    }
  }
  for (size_t at = 0; at < length; at += kLanes) {
    Put(Get(out + at) / (Get(count + at) + All(kNoSample)), out + at);
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(TrustColumns);
HWY_EXPORT(ColumnBrightness);

SceneFit FirstGuess(Evidence& evidence) {
  const Eigen::Index bands = std::ssize(evidence.ranges);
  const size_t columns = evidence.samples.columns();
  ParallelFor(columns, [&](size_t column) {
    Cube& samples = evidence.samples;
    for (size_t band = 0; band < samples.bands(); ++band) {
      std::fill(samples.line(column, band) + samples.rows(), samples.line(column, band + 1), NAN);
    }
  });
  const Eigen::Array2Xd zero = Eigen::Array2Xd::Zero(2, bands);
  Eigen::ArrayXXf largest =
      Eigen::ArrayXXf::Constant(bands, static_cast<Eigen::Index>(columns), kWild);
  const auto totals = ParallelSum<Eigen::Array2Xd>(columns, zero, [&](Block block) {
    Eigen::Array2Xd part = zero;
    HWY_DYNAMIC_DISPATCH(TrustColumns)(block, evidence, part.data(), largest.data());
    return part;
  });
  for (Eigen::Index b = 0; b < bands; ++b) evidence.ranges[b].largest = largest.row(b).maxCoeff();
  const double pixels = std::max(SquaredNorm(evidence.present), 1.0);
  evidence.information = evidence.usable_share = (totals.row(1) / pixels).cast<float>();
  SceneFit guess{{.mean = (totals.row(0) / totals.row(1).max(1)).cast<float>(),
                  .scale = Eigen::VectorXf::Ones(bands),
                  .basis = Eigen::MatrixXf::Ones(bands, 1)},
                 Cube(evidence.present.shape())};
  ParallelFor(columns, [&](size_t column) {
    HWY_DYNAMIC_DISPATCH(ColumnBrightness)
    (evidence, guess.spectra.mean.data(), column, guess.coefficients.line(column));
  });
  return guess;
}

}  // namespace frhd
#endif
