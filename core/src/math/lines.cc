#include "math/lines.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "math/lines.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// Tiles of 4 × 3 sums, and their operands, fill the 16 registers of AVX2.
template <size_t kA, size_t kB>
HWY_INLINE void DotTile(const float* a, const float* b, size_t stride, double* products,
                        size_t a_count) {
  Vector sums[kA][kB];
  for (auto& row : sums) {
    for (Vector& sum : row) sum = hn::Zero(kFloats);
  }
  for (size_t at = 0; at < stride; at += kLanes) {
    for (size_t i = 0; i < kA; ++i) {
      const Vector left = hn::Load(kFloats, a + i * stride + at);
      for (size_t j = 0; j < kB; ++j) {
        sums[i][j] = hn::MulAdd(left, hn::Load(kFloats, b + j * stride + at), sums[i][j]);
      }
    }
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < kA; ++i) {
#pragma GCC unroll 3
    for (size_t j = 0; j < kB; ++j) {
      products[i + j * a_count] += hn::GetLane(hn::SumOfLanes(kFloats, sums[i][j]));
    }
  }
}

template <size_t kA>
void DotStrip(const float* a, Lines b, size_t stride, double* products, size_t a_count) {
  size_t j = 0;
  for (; j + 3 <= b.count; j += 3) {
    DotTile<kA, 3>(a, b.first + j * stride, stride, products + j * a_count, a_count);
  }
  for (; j < b.count; ++j) {
    DotTile<kA, 1>(a, b.first + j * stride, stride, products + j * a_count, a_count);
  }
}

// The lines of `b` are taken a group at a time, which stays in the cache while all of `a` passes.
void AddDotProducts(Lines a, Lines b, size_t stride, bool lower_only, double* products) {
  constexpr size_t kGroup = 48;
  for (size_t first = 0; first < b.count; first += kGroup) {
    const size_t end = std::min(first + kGroup, b.count);
    const auto partners = [&](size_t a_end) {
      return Lines{b.first + first * stride,
                   (lower_only ? std::min(end, (a_end + 2) / 3 * 3) : end) - first};
    };
    double* columns = products + first * a.count;
    size_t i = lower_only ? first : 0;
    for (; i + 4 <= a.count; i += 4) {
      DotStrip<4>(a.first + i * stride, partners(i + 4), stride, columns + i, a.count);
    }
    for (; i < a.count; ++i) {
      DotStrip<1>(a.first + i * stride, partners(i + 1), stride, columns + i, a.count);
    }
  }
}

// Adds a group of lines to kWide vectors of kOut results.
template <size_t kOut, size_t kWide>
HWY_INLINE void CombineTile(Lines group, const float* weights, size_t in_count, size_t stride,
                            bool first, float* out) {
  Vector sums[kOut][kWide];
#pragma GCC unroll 4
  for (size_t j = 0; j < kOut; ++j) {
#pragma GCC unroll 4
    for (size_t w = 0; w < kWide; ++w) {
      sums[j][w] = first ? All(0) : Get(out + j * stride + w * kLanes);
    }
  }
  for (size_t i = 0; i < group.count; ++i) {
    for (size_t j = 0; j < kOut; ++j) {
      const Vector weight = All(weights[i + j * in_count]);
      for (size_t w = 0; w < kWide; ++w) {
        sums[j][w] = hn::MulAdd(weight, Get(group.first + i * stride + w * kLanes), sums[j][w]);
      }
    }
  }
#pragma GCC unroll 4
  for (size_t j = 0; j < kOut; ++j) {
#pragma GCC unroll 4
    for (size_t w = 0; w < kWide; ++w) Put(sums[j][w], out + j * stride + w * kLanes);
  }
}

template <size_t kOut>
void CombineGroup(Lines group, const float* weights, size_t in_count, size_t stride, size_t length,
                  bool first, float* out) {
  constexpr size_t kWide = kLanes < 16 ? 2 : 4;  // AVX-512 has twice the registers.
  size_t at = 0;
  for (; at + kWide * kLanes <= length; at += kWide * kLanes) {
    CombineTile<kOut, kWide>({group.first + at, group.count}, weights, in_count, stride, first,
                             out + at);
  }
  for (; at < length; at += kLanes) {
    CombineTile<kOut, 1>({group.first + at, group.count}, weights, in_count, stride, first,
                         out + at);
  }
}

void CombineLines(Lines in, const float* weights, size_t stride, float* out, size_t out_count) {
  // A piece of a group of lines fits the L1 cache, and that of the results fits the L2.
  constexpr size_t kLongestPiece = 192;
  const size_t group_size = 6144 / std::clamp<size_t>(stride, 1, kLongestPiece);
  constexpr decltype(&CombineGroup<1>) kByCount[] = {CombineGroup<1>, CombineGroup<2>,
                                                     CombineGroup<3>, CombineGroup<4>};
  if (in.count == 0) std::fill_n(out, out_count * stride, 0.0F);
  for (size_t at = 0; at < stride; at += kLongestPiece) {
    const size_t length = std::min(kLongestPiece, stride - at);
    for (size_t i = 0; i < in.count; i += group_size) {
      const Lines group{in.first + i * stride + at, std::min(group_size, in.count - i)};
      for (size_t j = 0; j < out_count; j += 4) {
        kByCount[std::min<size_t>(out_count - j, 4) - 1](group, weights + i + j * in.count,
                                                         in.count, stride, length, i == 0,
                                                         out + j * stride + at);
      }
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(AddDotProducts);
HWY_EXPORT(CombineLines);

void AddDotProducts(Lines a, Lines b, size_t stride, bool lower_only, double* products) {
  HWY_DYNAMIC_DISPATCH(AddDotProducts)(a, b, stride, lower_only, products);
}

void CombineLines(Lines in, const float* weights, size_t stride, float* out, size_t out_count) {
  HWY_DYNAMIC_DISPATCH(CombineLines)(in, weights, stride, out, out_count);
}

}  // namespace frhd
#endif
