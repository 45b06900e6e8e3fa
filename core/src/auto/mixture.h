// The noise model of one band, in vector code. Like base/simd.h, it is read once for each target.
#if defined(FRHD_AUTO_MIXTURE_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef FRHD_AUTO_MIXTURE_H_
#undef FRHD_AUTO_MIXTURE_H_
#else
#define FRHD_AUTO_MIXTURE_H_
#endif

#include "auto/model.h"
#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

HWY_INLINE Vector VarianceAt(const BandNoise& noise, Vector signal) {
  return hn::Max(hn::MulAdd(All(noise.slope), signal - All(noise.level), All(noise.variance)),
                 All(BandNoise::kFloor * noise.variance));
}

// The chance that an error is normal noise, and not an impulse spread evenly over the band's range.
// `surprise` is its square over `variance`.
HWY_INLINE Vector SoundChance(const BandNoise& noise, Vector surprise, Vector variance) {
  constexpr float kRootTwoPi = 2.5066F;
  // (1 + x/32)³² stands in for exp(x): it is quick, and forgives tails a little heavier than
  // normal.
  Vector odds = hn::MulAdd(hn::Min(surprise, All(400)), All(1.0F / 64), All(1));
  for (int i = 0; i < 5; ++i) odds *= odds;
  odds *= hn::Sqrt(variance) * All(kRootTwoPi * noise.impulse_share / (1 - noise.impulse_share));
  return hn::IfThenElseZero(odds < All(1e6F), All(1) / (All(1) + odds));
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
