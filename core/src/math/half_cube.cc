#include "math/half_cube.h"

#include <algorithm>
#include <cstdint>

#include "base/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "math/half_cube.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

constexpr hn::RebindToSigned<decltype(kFloats)> kIntegers;
constexpr size_t kFetchAhead = 1024;  // In values.

HWY_INLINE float UnitOf(const float* line, size_t stride) {
  Vector peak = All(1e-30F);
  for (size_t at = 0; at < stride; at += kLanes) peak = hn::Max(peak, hn::Abs(Get(line + at)));
  return hn::GetLane(hn::MaxOfLanes(kFloats, peak)) / INT16_MAX;
}

void PackPair(const float* even, size_t stride, float* pairs, float* units) {
  const float* odd = even + stride;
  const Vector even_scale = All(1 / (units[0] = UnitOf(even, stride)));
  const Vector odd_scale = All(1 / (units[1] = UnitOf(odd, stride)));
  for (size_t at = 0; at < stride; at += kLanes) {
    hwy::Prefetch(pairs + at + stride);
    const auto upper = hn::ShiftLeft<16>(hn::NearestInt(Get(even + at) * even_scale));
    const auto lower = hn::NearestInt(Get(odd + at) * odd_scale) & hn::Set(kIntegers, 0xFFFF);
    Put(hn::BitCast(kFloats, upper | lower), pairs + at);
  }
}

// products[j * pitch + i] += line i of the pair · b[j], for kCount lines of b.
template <size_t kCount>
void DotPair(const float* pairs, const float* units, const float* b, size_t stride,
             double* products, size_t pitch) {
  Vector even[kCount];
  Vector odd[kCount];
  for (size_t j = 0; j < kCount; ++j) even[j] = odd[j] = All(0);
  for (size_t at = 0; at < stride; at += kLanes) {
    hwy::Prefetch(pairs + at + kFetchAhead);
    const auto bits = hn::BitCast(kIntegers, Get(pairs + at));
    // The shifts are arithmetic, so each half gets its sign back.
    const Vector upper = hn::ConvertTo(kFloats, hn::ShiftRight<16>(bits));
    const Vector lower = hn::ConvertTo(kFloats, hn::ShiftRight<16>(hn::ShiftLeft<16>(bits)));
    for (size_t j = 0; j < kCount; ++j) {
      even[j] = hn::MulAdd(upper, Get(b + j * stride + at), even[j]);
      odd[j] = hn::MulAdd(lower, Get(b + j * stride + at), odd[j]);
    }
  }
#pragma GCC unroll 4
  for (size_t j = 0; j < kCount; ++j) {
    products[j * pitch] += units[0] * Sum(even[j]);
    products[j * pitch + 1] += units[1] * Sum(odd[j]);
  }
}

// Four lines of b at a time, so that each unpacked pair is used four times and the eight sums
// still fit in registers.
void DotColumns(Block block, const Cube& pairs, const float* units, const Cube& b,
                double* products) {
  constexpr decltype(&DotPair<1>) kByCount[] = {DotPair<1>, DotPair<2>, DotPair<3>, DotPair<4>};
  const size_t pitch = 2 * pairs.bands();
  for (size_t column = block.begin; column < block.end; ++column) {
    for (size_t pair = 0; pair < pairs.bands(); ++pair) {
      for (size_t j = 0; j < b.bands(); j += 4) {
        kByCount[std::min<size_t>(b.bands() - j, 4) - 1](
            pairs.line(column, pair), units + column * pitch + 2 * pair, b.line(column, j),
            b.stride(), products + j * pitch + 2 * pair, pitch);
      }
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(PackPair);
HWY_EXPORT(DotColumns);

void HalfCube::WritePair(size_t column, size_t pair, const float* lines) {
  float* units = &units_[2 * (column * pairs_.bands() + pair)];
  HWY_DYNAMIC_DISPATCH(PackPair)(lines, pairs_.stride(), pairs_.line(column, pair), units);
}

Eigen::MatrixXd HalfCube::CrossProduct(const Cube& b) const {
  const auto zero = Eigen::MatrixXd::Zero(static_cast<Eigen::Index>(2 * pairs_.bands()),
                                          static_cast<Eigen::Index>(b.bands()));
  const auto products = ParallelSum<Eigen::MatrixXd>(b.columns(), zero, [&](Block block) {
    Eigen::MatrixXd sum = zero;
    HWY_DYNAMIC_DISPATCH(DotColumns)(block, pairs_, units_.data(), b, sum.data());
    return sum;
  });
  return products.topRows(static_cast<Eigen::Index>(bands_));
}

}  // namespace frhd
#endif
