// Short names for vector code. Include it after hwy/highway.h: like that header, it is read once
// for each target.
#if defined(FRHD_BASE_SIMD_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef FRHD_BASE_SIMD_H_
#undef FRHD_BASE_SIMD_H_
#else
#define FRHD_BASE_SIMD_H_
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 16> kFloats;
constexpr size_t kLanes = hn::MaxLanes(kFloats);
using Vector = hn::Vec<decltype(kFloats)>;

HWY_INLINE Vector All(float value) { return hn::Set(kFloats, value); }
HWY_INLINE Vector Get(const float* from) { return hn::Load(kFloats, from); }
HWY_INLINE void Put(Vector value, float* to) { hn::Store(value, kFloats, to); }
HWY_INLINE float Sum(Vector value) { return hn::GetLane(hn::SumOfLanes(kFloats, value)); }
HWY_INLINE Vector ZeroIfNaN(Vector value) { return hn::IfThenZeroElse(hn::IsNaN(value), value); }
HWY_INLINE Vector Clamp(Vector value, float low, float high) {
  return hn::Min(hn::Max(value, All(low)), All(high));
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
