// The inverse of the noise's covariance N in each pixel of a segment, in vector code. Like
// base/simd.h, it is read once for each target.
#if defined(FRHD_AUTO_PRECISION_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef FRHD_AUTO_PRECISION_H_
#undef FRHD_AUTO_PRECISION_H_
#else
#define FRHD_AUTO_PRECISION_H_
#endif

#include <algorithm>

#include "auto/model/mixture.h"
#include "auto/scene/posterior.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// A sample that is sound with chance t gets extra noise of its own, (1 − t)/t times the shared one.
// So a fault in one band does not spread to the bands that its noise is correlated with. Then
//
//   N⁻¹ = √W M⁻¹ √W,   with Mᵢᵢ = 1 and Mᵢⱼ = √(tᵢtⱼ) Rᵢⱼ,
//
// and M is banded like R. Each pixel has its own factors M = LDLᵀ.
class PixelPrecision {
 public:
  // `factor` has two lines more for each band than there are lags.
  PixelPrecision(const PixelProblem& problem, const Segment& segment, const Cube& weight,
                 Cube& factor)
      : lags_(problem.correlation.rows()),
        bands_(weight.bands()),
        length_(segment.length),
        weight_(weight.line(0)),
        factor_(factor.line(0)) {
    if (lags_ == kFewLags) Factorise<kFewLags>(problem, segment);
    if (lags_ == kManyLags) Factorise<kManyLags>(problem, segment);
  }

  // Multiplies by N⁻¹, in place.
  void Apply(float* lines) const {
    for (size_t at = 0; lags_ == 0 && at < bands_ * kSegmentRows; at += kLanes) {
      Put(Get(lines + at) * Get(weight_ + at), lines + at);
    }
    for (size_t at = 0; lags_ > 0 && at < length_; at += kLanes) {
      lags_ == kFewLags ? Substitute<kFewLags>(lines + at, at)
                        : Substitute<kManyLags>(lines + at, at);
    }
  }

 private:
  static constexpr size_t kFewLags = PixelProblem::kFewLags;
  static constexpr size_t kManyLags = BandCorrelation::kMostLags;

  // For one band of a vector of pixels: 1/D, then L at each lag, then √W.
  template <size_t kLags>
  HWY_INLINE float* Row(size_t at, size_t band) const {
    return factor_ + (at * bands_ + band * kLanes) * (kLags + 2);
  }

  // Moves each entry one lag further, and puts `newest` first.
  template <size_t kLags>
  static HWY_INLINE void Shift(Vector (&recent)[kLags], Vector newest) {
#pragma GCC unroll 8
    for (size_t i = kLags - 1; i > 0; --i) recent[i] = recent[i - 1];
    recent[0] = newest;
  }

  // Each band waits for the last one's division, so all pixels take a band before any takes the
  // next.
  template <size_t kLags>
  void Factorise(const PixelProblem& problem, const Segment& segment) {
    // Of the last few bands. Zero before the first, which makes those entries of L zero.
    HWY_ALIGN float roots[kLags][kSegmentRows] = {};
    for (size_t at = 0; at < length_; at += kLanes) {
      std::fill_n(Row<kLags>(at, 0), (kLags + 2) * kLanes, 0.0F);
    }
    for (size_t band = 0; band < bands_; ++band) {
      const float* correlation = problem.correlation.data() + band * kLags;
      const uint8_t* trust = problem.evidence.trust.line(segment.column, band) + segment.top;
      for (size_t at = 0; at < length_; at += kLanes) {
        FactoriseRow(band, at, GetTrust(trust + at), correlation, roots);
      }
    }
  }

  template <size_t kLags>
  HWY_INLINE void FactoriseRow(size_t band, size_t at, Vector trust, const float* correlation,
                               float (&roots)[kLags][kSegmentRows]) {
    constexpr float kLeastPivot = 1e-3F;  // Float32 resolves no less.
    const Vector weight = Get(weight_ + band * kSegmentRows + at);
    // t(2 − t) stands in for √t. It is flat at 1, so a slight suspicion leaves R as it is.
    const Vector root = hn::IfThenElseZero(weight > All(0), trust * (All(2) - trust));
    float* row = Row<kLags>(at, band);
    Vector scaled[kLags + 1];  // This row of LD.
    Vector pivot = All(1);
#pragma GCC unroll 8
    for (size_t done = 0; done < kLags; ++done) {
      const size_t lag = kLags - done;
      const float* earlier = row - std::min(lag, band) * (kLags + 2) * kLanes;
      scaled[lag] =
          root * Get(roots[(band + kLags - lag) % kLags] + at) * All(correlation[lag - 1]);
#pragma GCC unroll 8
      for (size_t further = 1; further <= kLags; ++further) {
        if (further <= lag) continue;
        scaled[lag] =
            hn::NegMulAdd(scaled[further], Get(earlier + (further - lag) * kLanes), scaled[lag]);
      }
      const Vector lower = scaled[lag] * Get(earlier);
      Put(lower, row + lag * kLanes);
      pivot = hn::NegMulAdd(scaled[lag], lower, pivot);
    }
    Put(All(1) / hn::Max(pivot, All(kLeastPivot)), row);
    Put(hn::Sqrt(weight), row + (kLags + 1) * kLanes);
    Put(root, roots[band % kLags] + at);
  }

  template <size_t kLags>
  void Substitute(float* lines, size_t at) const {
    const size_t bands = bands_;
    const float* row = Row<kLags>(at, 0);
    Vector recent[kLags];
    for (Vector& value : recent) value = All(0);
    for (size_t band = 0; band < bands; ++band, row += (kLags + 2) * kLanes) {
      Vector value = Get(lines + band * kSegmentRows) * Get(row + (kLags + 1) * kLanes);
#pragma GCC unroll 8
      for (size_t lag = kLags; lag > 0; --lag) {
        value = hn::NegMulAdd(Get(row + lag * kLanes), recent[lag - 1], value);
      }
      Put(value * Get(row), lines + band * kSegmentRows);
      Shift(recent, value);
    }
    // Now each entry holds what the later bands take from one of the next few.
    for (Vector& value : recent) value = All(0);
    for (size_t band = bands; band-- > 0;) {
      row -= (kLags + 2) * kLanes;
      const Vector value = Get(lines + band * kSegmentRows) - recent[0];
#pragma GCC unroll 8
      for (size_t lag = 1; lag <= kLags; ++lag) {
        recent[lag - 1] =
            hn::MulAdd(Get(row + lag * kLanes), value, lag < kLags ? recent[lag % kLags] : All(0));
      }
      Put(value * Get(row + (kLags + 1) * kLanes), lines + band * kSegmentRows);
    }
  }

  size_t lags_;
  size_t bands_;
  size_t length_;
  const float* weight_;
  float* factor_;
};

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
