#include "auto/spatial/group_filter.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/spatial/group_filter.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// Lines are worked on four at a time, in pieces that fill half of the registers.
constexpr size_t kTall = 4;
constexpr size_t kWide = kLanes < 16 ? 2 : 4;

struct Square {
  // Vectors may be stored a little past the end of the last line.
  HWY_ALIGN float values[(kGroupSize + 1) * kGroupSize];
  float* operator[](size_t line) { return values + line * kGroupSize; }
};

// Copies a patch into each line of `out`, and takes their mean off into `mean`.
void GatherPatches(const Layers& layers, const Cube& image, const std::vector<Corner>& group,
                   Square& out, float* mean) {
  const size_t run = layers.run();
  const size_t side = layers.side;
  const size_t stride = image.stride();
  for (size_t i = 0; i < group.size(); ++i) {
    const float* from = image.line(group[i].column) + group[i].row * layers.depth;
    for (size_t across = 0; across < side; ++across, from += stride) {
      for (size_t at = 0; at < run; at += kLanes) {
        hn::StoreU(hn::LoadU(kFloats, from + at), kFloats, out[i] + across * run + at);
      }
    }
  }
  const size_t size = run * side;
  const size_t members = group.size();
  for (size_t at = 0; at < kGroupSize; at += kLanes) {
    const auto inside = hn::FirstN(kFloats, size - std::min(size, at));
    Vector sum = All(0);
    for (size_t i = 0; i < members; ++i) sum += Get(out[i] + at);
    sum = hn::IfThenElseZero(inside, sum / All(static_cast<float>(members)));
    Put(sum, mean + at);
    for (size_t i = 0; i < kGroupSize; ++i) {
      Put(i < members ? hn::IfThenElseZero(inside, Get(out[i] + at) - sum) : All(0), out[i] + at);
    }
  }
}

// out = AB, or AᵀB.
template <bool kTransposed>
void Multiply(Square& a, Square& b, Square& out) {
  for (size_t i = 0; i < kGroupSize; i += kTall) {
    for (size_t at = 0; at < kGroupSize; at += kWide * kLanes) {
      Vector sums[kTall * kWide];
#pragma GCC unroll 16
      for (Vector& sum : sums) sum = All(0);
      for (size_t k = 0; k < kGroupSize; ++k) {
#pragma GCC unroll 16
        for (size_t n = 0; n < kTall * kWide; ++n) {
          const float factor = kTransposed ? a[k][i + n / kWide] : a[i + n / kWide][k];
          sums[n] = hn::MulAdd(All(factor), Get(b[k] + at + n % kWide * kLanes), sums[n]);
        }
      }
#pragma GCC unroll 16
      for (size_t n = 0; n < kTall * kWide; ++n) {
        Put(sums[n], out[i + n / kWide] + at + n % kWide * kLanes);
      }
    }
  }
}

// Gauss-Jordan elimination in place, with kTall pivots at a time. No pivot is let below its entry
// of `least_pivots`.
void Invert(Square& m, const float* least_pivots) {
  const auto lanes_within = [](size_t at, size_t begin, size_t end) {
    const Vector index = hn::Iota(kFloats, static_cast<float>(at));
    return hn::And(index >= All(static_cast<float>(begin)), index < All(static_cast<float>(end)));
  };
  for (size_t first = 0; first < kGroupSize; first += kTall) {
    for (size_t k = first; k < first + kTall; ++k) {
      const Vector inverse = All(1 / std::max(m[k][k], least_pivots[k]));
      std::array<float, kTall> factors{};
      for (size_t i = 0; i < kTall; ++i) factors[i] = m[first + i][k];
      for (size_t at = 0; at < kGroupSize; at += kLanes) {
        const auto at_pivot = lanes_within(at, k, k + 1);
        const Vector pivot_line = hn::IfThenElse(at_pivot, All(1), Get(m[k] + at)) * inverse;
        for (size_t i = 0; i < kTall; ++i) {
          float* entry = m[first + i] + at;
          const Vector own = hn::IfThenZeroElse(at_pivot, Get(entry));
          Put(first + i == k ? pivot_line : hn::NegMulAdd(All(factors[i]), pivot_line, own), entry);
        }
      }
    }
    float factors[kGroupSize][kTall];
    for (size_t i = 0; i < kGroupSize; ++i) std::copy_n(m[i] + first, kTall, factors[i]);
    for (size_t at = 0; at < kGroupSize; at += kWide * kLanes) {
      Vector pivot_lines[kTall * kWide];
      Vector keep[kWide];
#pragma GCC unroll 16
      for (size_t n = 0; n < kTall * kWide; ++n) {
        pivot_lines[n] = Get(m[first + n / kWide] + at + n % kWide * kLanes);
      }
#pragma GCC unroll 4
      for (size_t w = 0; w < kWide; ++w) {
        keep[w] = hn::IfThenZeroElse(lanes_within(at + w * kLanes, first, first + kTall), All(1));
      }
      for (size_t i = 0; i < kGroupSize; ++i) {
        if (i / kTall == first / kTall) continue;
#pragma GCC unroll 4
        for (size_t w = 0; w < kWide; ++w) {
          Vector entry = Get(m[i] + at + w * kLanes) * keep[w];
#pragma GCC unroll 4
          for (size_t k = 0; k < kTall; ++k) {
            entry = hn::NegMulAdd(All(factors[i][k]), pivot_lines[k * kWide + w], entry);
          }
          Put(entry, m[i] + at + w * kLanes);
        }
      }
    }
  }
}

// The sum over the group of each value's noise variance. That of a layer is taken to be even.
void SumVariances(const std::vector<Corner>& group, const Layers& layers, float* variances) {
  constexpr size_t kOneIn = 3;
  const size_t size = layers.run() * layers.side;
  const size_t middle = layers.side / 2;
  const size_t taken = (group.size() + kOneIn - 1) / kOneIn;
  std::fill_n(variances, layers.depth, 0.0F);
  for (size_t i = 0; i < group.size(); i += kOneIn) {
    for (size_t k = 0; k < layers.depth; ++k) {
      variances[k] +=
          layers.variance.at(group[i].row + middle, group[i].column + middle, layers.first + k);
    }
  }
  for (size_t k = 0; k < layers.depth; ++k) {
    variances[k] *= static_cast<float>(group.size()) / static_cast<float>(taken);
  }
  for (size_t i = layers.depth; i < kGroupSize; ++i) {
    variances[i] = i < size ? variances[i - layers.depth] : 1;
  }
}

void AddPatches(const std::vector<Corner>& group, Square& patches, Layers& layers) {
  const size_t run = layers.run();
  const size_t side = layers.side;
  const size_t stride = layers.total.stride();
  for (size_t i = 0; i < group.size(); ++i) {
    const auto [row, column] = group[i];
    float* total = layers.total.line(column) + row * layers.depth;
    for (size_t across = 0; across < side; ++across, total += stride) {
      for (size_t at = 0; at < run; at += kLanes) {
        const Vector value = hn::LoadU(kFloats, patches[i] + across * run + at);
        const Vector addend = hn::IfThenElseZero(hn::FirstN(kFloats, run - at), value);
        hn::StoreU(hn::LoadU(kFloats, total + at) + addend, kFloats, total + at);
      }
    }
    layers.count.at(row, column, 0) += 1;
  }
}

// C and N are both left as sums over the group, as its size cancels in N(C + N)⁻¹.
void FilterPatches(const std::vector<Corner>& group, Layers& layers) {
  constexpr float kRidge = 2e-5F;  // Keeps float32 stable where the scene is far above the noise.
  constexpr float kLeastPower = 0.01F;  // Of correlated noise in any direction, over its variance.
  const bool correlated = layers.correlation.size() > 0;
  Square patches;
  Square scatter;
  Square removed;
  Square noise;
  HWY_ALIGN float mean[kGroupSize];
  HWY_ALIGN float variances[kGroupSize];
  SumVariances(group, layers, variances);
  GatherPatches(layers, layers.pilot, group, patches, mean);
  Multiply<true>(patches, patches, scatter);
  for (size_t i = 0; i < kGroupSize; ++i) {
    scatter[i][i] += kRidge * scatter[i][i] + (correlated ? 0 : variances[i]);
    // Only values of one layer are correlated, and those have one variance.
    for (size_t at = 0; correlated && at < kGroupSize; at += kLanes) {
      const Vector entry =
          hn::LoadU(kFloats, layers.correlation.data() + i * kGroupSize + at) * All(variances[i]);
      Put(entry, noise[i] + at);
      Put(Get(scatter[i] + at) + entry, scatter[i] + at);
    }
    if (correlated) variances[i] *= kLeastPower;
  }
  Invert(scatter, variances);

  GatherPatches(layers, layers.noisy, group, patches, mean);
  Multiply<false>(patches, scatter, removed);
  if (correlated) Multiply<false>(removed, noise, scatter);
  for (size_t i = 0; i < group.size(); ++i) {
    for (size_t at = 0; at < kGroupSize; at += kLanes) {
      const Vector own_noise =
          correlated ? Get(scatter[i] + at) : Get(variances + at) * Get(removed[i] + at);
      Put(Get(patches[i] + at) + Get(mean + at) - own_noise, patches[i] + at);
    }
  }
  AddPatches(group, patches, layers);
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(FilterPatches);

void FilterGroup(const std::vector<Corner>& group, Layers& layers) {
  HWY_DYNAMIC_DISPATCH(FilterPatches)(group, layers);
}

}  // namespace frhd
#endif
