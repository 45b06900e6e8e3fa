// The noise model of one band, in vector code. Like base/simd.h, it is read once for each target.
#if defined(FRHD_AUTO_MIXTURE_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef FRHD_AUTO_MIXTURE_H_
#undef FRHD_AUTO_MIXTURE_H_
#else
#define FRHD_AUTO_MIXTURE_H_
#endif

#include "auto/model/evidence.h"
#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

HWY_INLINE Vector GetBytes(const uint8_t* from) {
  const auto bytes = hn::Load(hn::Rebind<uint8_t, decltype(kFloats)>(), from);
  return hn::ConvertTo(kFloats, hn::PromoteTo(hn::RebindToSigned<decltype(kFloats)>(), bytes));
}

HWY_INLINE void PutBytes(Vector values, uint8_t* to) {
  constexpr hn::Rebind<uint8_t, decltype(kFloats)> kBytes;
  hn::Store(hn::DemoteTo(kBytes, hn::NearestInt(values)), kBytes, to);
}

HWY_INLINE Vector GetTrust(const uint8_t* from) {
  return GetBytes(from) * All(1 / TrustMap::kCertain);
}

HWY_INLINE void PutTrust(Vector trust, uint8_t* to) {
  PutBytes(trust * All(TrustMap::kCertain), to);
}

// Takes a line's offset and gain out of its samples. The gain was measured within the band's range,
// and is not carried on to wild samples.
struct Destriper {
  HWY_INLINE Destriper(const LineErrors& lines, size_t column, size_t band) {
    const auto b = static_cast<Eigen::Index>(band);
    const auto c = static_cast<Eigen::Index>(column);
    scale = 1 / (1 + lines.gain(b, c));
    shift = lines.offset(b, c) * scale;
  }
  HWY_INLINE Vector operator()(const float* samples) const {
    const Vector tame = Clamp(Get(samples), kMiddle - kWild, kMiddle + kWild);
    return Get(samples) + hn::MulSub(tame, All(scale - 1), All(shift));
  }

  float scale;
  float shift;
};

HWY_INLINE Vector VarianceAt(const BandNoise& noise, Vector signal) {
  return hn::Max(hn::MulAdd(All(noise.slope), signal - All(noise.level), All(noise.variance)),
                 All(BandNoise::kFloor * noise.variance));
}

// Counts have a long upper tail. By Bernstein's inequality, an error e > 0 of theirs is no rarer
// than in normal noise whose variance is larger by count · e / 3.
HWY_INLINE Vector TailVariance(const BandNoise& noise, Vector variance, Vector error) {
  return hn::MulAdd(All(noise.slope / 3), hn::Max(error, All(0)), variance);
}

// The chance that an error is noise of this variance, and not an impulse. `surprise` is its square
// over its TailVariance.
HWY_INLINE Vector SoundChance(const BandNoise& noise, Vector surprise, Vector variance) {
  constexpr float kRootTwoPi = 2.5066F;
  constexpr float kMostSurprise = 400;  // Keeps the power finite.
  constexpr float kHopeless = 1e6F;
  // (1 + x/32)³² stands in for exp(x): it is quick, and forgives tails a little heavier than
  // normal.
  Vector odds = hn::MulAdd(hn::Min(surprise, All(kMostSurprise)), All(1.0F / 64), All(1));
  for (int i = 0; i < 5; ++i) odds *= odds;
  odds *= hn::Sqrt(variance) * All(kRootTwoPi * noise.impulse_share / (1 - noise.impulse_share));
  return hn::IfThenElseZero(odds < All(kHopeless), All(1) / (All(1) + odds));
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
