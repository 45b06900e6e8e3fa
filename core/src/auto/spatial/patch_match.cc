#include "auto/spatial/patch_match.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "base/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/spatial/patch_match.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

constexpr size_t kWindow = PatchMatcher::kWindow;
constexpr int32_t kCandidates = kWindow * kWindow;
// A distance, with its candidate's number in the lowest bits so that no two are equal.
using Keys = std::array<int32_t, kCandidates>;

// Columns of the window are measured several at a time, so that eight sums are under way at once.
constexpr size_t kPerColumn = kWindow / kLanes;
constexpr size_t kTogether = std::max<size_t>(8 / kPerColumn, 1);

// Squared distances to the patches that start in kTogether columns of the window.
HWY_INLINE void MeasureColumns(const Cube& guide, size_t side, Corner reference, Corner first,
                               float* distances) {
  Vector sums[kTogether * kPerColumn];
  for (Vector& sum : sums) sum = All(0);
  const size_t stride = guide.stride();
  const size_t column_stride = stride * guide.bands();
  const float* own = guide.line(reference.column) + reference.row;
  const float* other = guide.line(first.column) + first.row;
  // The lines of neighbouring columns follow each other.
  for (size_t line = side * guide.bands(); line > 0; --line, own += stride, other += stride) {
    for (size_t down = 0; down < side; ++down) {
#pragma GCC unroll 8
      for (size_t i = 0; i < kTogether * kPerColumn; ++i) {
        const float* from = other + i / kPerColumn * column_stride + i % kPerColumn * kLanes;
        const Vector gap = hn::LoadU(kFloats, from + down) - All(own[down]);
        sums[i] = hn::MulAdd(gap, gap, sums[i]);
      }
    }
  }
  for (size_t i = 0; i < kTogether * kPerColumn; ++i) Put(sums[i], distances + i * kLanes);
}

// The limit that exactly `count` keys are below. Bisection vectorises, and sorting does not.
HWY_INLINE int32_t LimitOfSmallest(const Keys& keys, int32_t count) {
  for (int32_t low = 0, high = INT32_MAX;;) {
    const int32_t middle = high - (high - low) / 2;
    int32_t below = 0;
    for (const int32_t key : keys) below += key < middle ? 1 : 0;
    if (below == count) return middle;
    (below < count ? low : high) = middle;
  }
}

std::vector<Corner> FindMatches(const Cube& guide, const Cube& gaps, size_t side,
                                Corner reference) {
  const size_t image_rows = gaps.rows();
  const size_t rows = std::min(kWindow, image_rows - side + 1);
  const size_t columns = std::min(kWindow, gaps.columns() - side + 1);
  const auto start = [&](size_t centre, size_t count, size_t extent) {
    return std::min(centre - std::min(centre, kWindow / 2), extent - side + 1 - count);
  };
  const size_t top = start(reference.row, rows, image_rows);
  const size_t left = start(reference.column, columns, gaps.columns());

  // A patch with a gap comes after all whole ones, and every distance keeps its float's order.
  constexpr float kGap = 1e20F;
  constexpr float kFurthest = 1e30F;
  constexpr float kNearest = 1e-3F;
  HWY_ALIGN Keys keys;
  keys.fill(INT32_MAX);
  HWY_ALIGN float measured[kTogether * kWindow];
  for (size_t column = 0; column < columns; ++column) {
    if (column % kTogether == 0)
      MeasureColumns(guide, side, reference, {top, left + column}, measured);
    const float* distances = measured + column % kTogether * kWindow;
    const float* gaps_here = gaps.line(left + column) + top;
    const auto first = static_cast<int32_t>(column * kWindow);
    for (int32_t row = 0; row < static_cast<int32_t>(rows); ++row) {
      const float sum = distances[row] + kGap * gaps_here[row];
      const float distance = sum < kFurthest ? sum + kNearest : kFurthest;
      keys[first + row] = (std::bit_cast<int32_t>(distance) & -kCandidates) + first + row;
    }
  }
  const size_t own = (reference.column - left) * kWindow + reference.row - top;
  keys[own] = static_cast<int32_t>(own);

  const size_t count = std::min(PatchMatcher::kMatches, rows * columns);
  const int32_t limit = LimitOfSmallest(keys, static_cast<int32_t>(count));
  // Not CompressStore: with AVX2, Highway 1.0.3 copies a whole table for each call of that.
  std::array<int32_t, PatchMatcher::kMatches + 1> nearest{};
  size_t found = 0;
  for (const int32_t key : keys) {
    nearest[found] = key;
    found += key < limit ? 1 : 0;
  }
  std::vector<Corner> matches(count);
  for (size_t i = 0; i < count; ++i) {
    const size_t candidate = nearest[i] % kCandidates;
    matches[i] = {top + candidate % kWindow, left + candidate / kWindow};
  }
  return matches;
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(FindMatches);

PatchMatcher::PatchMatcher(const Cube& guide, const Cube& present, size_t depth, size_t side)
    : side_(side),
      guide_({guide.rows() + kWindow, guide.columns() + kSpareColumns, depth}),
      gaps_(present.shape()) {
  ParallelFor(guide.columns(), [&](size_t column) {
    for (size_t band = 0; band < depth; ++band) {
      std::copy_n(guide.line(column, band), guide.rows(), guide_.line(column, band));
    }
    if (column + side > guide.columns()) return;
    float* gaps = gaps_.line(column);
    for (size_t i = 0; i < side * side; ++i) {
      const float* line = present.line(column + i / side) + i % side;
      for (size_t row = 0; row + side <= guide.rows(); ++row) gaps[row] += 1 - line[row];
    }
  });
}

std::vector<Corner> PatchMatcher::Find(Corner reference) const {
  if (gaps_.at(reference.row, reference.column, 0) == static_cast<float>(side_ * side_)) return {};
  return HWY_DYNAMIC_DISPATCH(FindMatches)(guide_, gaps_, side_, reference);
}

}  // namespace frhd
#endif
