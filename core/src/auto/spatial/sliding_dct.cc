#include "auto/spatial/sliding_dct.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numbers>

#include "base/batches.h"
#include "math/images.h"

#ifndef FRHD_AUTO_SLIDING_DCT_ONCE_
#define FRHD_AUTO_SLIDING_DCT_ONCE_
namespace frhd {

constexpr Eigen::Index kDctSide = 8;
using DctTable = Eigen::Array<float, kDctSide, kDctSide>;

struct DctPlan {
  DctTable cosines;  // Frequency × position.
  DctTable whiten;   // One over the noise's power at each vertical × horizontal frequency.
};

}  // namespace frhd
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/spatial/sliding_dct.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

using Eigen::Index;

// Filters a strip of one image. Each lane of a vector works on another block: the one that starts a
// row further down. Blocks start at every row, and at every other column.
class BlockShrinker {
 public:
  BlockShrinker(const Beliefs& noisy, const DctPlan& plan)
      : noisy_(noisy),
        plan_(plan),
        rows_(static_cast<Index>(noisy.mean.rows())),
        starts_(static_cast<Index>(Cube::Stride(noisy.mean.rows() + kMargin))),
        image_(Lines(kSide)),
        variance_(Lines(kSide)),
        total_(Lines(kSide)),
        weights_(Lines(kSide)),
        strip_(Lines(kSide + 1)),
        parts_(Lines(kSide + 1)) {}

  void Run(size_t band, Block columns, Cube& out) {
    const auto begin = static_cast<Index>(columns.begin);
    const auto end = static_cast<Index>(columns.end);
    const Index first = begin - kSide + kStep;
    for (Index column = first; column < begin; ++column) Fetch(band, column);
    for (Index left = first; left < end; left += kStep) {
      for (Index i = kSide - kStep; i < kSide; ++i) Fetch(band, left + i);
      Analyse(left);
      Shrink();
      Synthesise(left);
      for (Index column = std::max(left, begin); column < std::min(left + kStep, end); ++column) {
        const float* total = Ring(total_, column) + kMargin;
        const float* weights = Ring(weights_, column) + kMargin;
        float* result = out.line(column, band);
        for (Index row = 0; row < rows_; ++row) result[row] = total[row] / weights[row];
      }
    }
  }

 private:
  static constexpr Index kSide = kDctSide;
  static constexpr Index kHalf = kSide / 2;
  static constexpr Index kMargin = kSide - 1;
  static constexpr Index kStep = 2;
  // Declare one with {}: on arm64, its default constructor cannot inline that of a Vector.
  using Values = std::array<Vector, kSide>;

  // With room for a whole block below the last start.
  Cube Lines(size_t count) const { return Cube({starts_ + Cube::kLineMultiple, 1, count}); }
  static float* Ring(Cube& lines, Index column) { return lines.line(0, (column + kSide) % kSide); }

  // Brings a column into the rings, with a mirrored margin.
  void Fetch(size_t band, Index column) {
    const Index source = Mirror(column, static_cast<Index>(noisy_.mean.columns()));
    const auto length = static_cast<Index>(image_.stride());
    const auto copy = [&](const Cube& from, Cube& ring) {
      const float* line = from.line(source, band);
      float* out = Ring(ring, column) + kMargin;
      std::copy_n(line, rows_, out);
      for (Index step = 1; step <= kMargin; ++step) {
        out[-step] = line[Mirror(-step, rows_)];
        out[rows_ - 1 + step] = line[Mirror(rows_ - 1 + step, rows_)];
      }
      std::fill(out + rows_ + kMargin, out - kMargin + length, 1.0F);
    };
    copy(noisy_.mean, image_);
    copy(noisy_.variance, variance_);
    std::fill_n(Ring(total_, column), length, 0.0F);
    std::fill_n(Ring(weights_, column), length, 0.0F);
  }

  // The even frequencies are symmetric and the odd ones antisymmetric, which halves the products.
  HWY_INLINE Values Forward(const Values& in) const {
    Values folded{};
#pragma GCC unroll 4
    for (Index j = 0; j < kHalf; ++j) {
      folded[j] = in[j] + in[kMargin - j];
      folded[kHalf + j] = in[j] - in[kMargin - j];
    }
    Values out{};
#pragma GCC unroll 8
    for (Index i = 0; i < kSide; ++i) {
      const Vector* half = &folded[i % 2 * kHalf];
      out[i] = All(plan_.cosines(i, 0)) * half[0];
#pragma GCC unroll 4
      for (Index j = 1; j < kHalf; ++j)
        out[i] = hn::MulAdd(All(plan_.cosines(i, j)), half[j], out[i]);
    }
    return out;
  }

  HWY_INLINE Values Backward(const Values& in) const {
    Values out{};
#pragma GCC unroll 4
    for (Index j = 0; j < kHalf; ++j) {
      Vector even = All(plan_.cosines(0, j)) * in[0];
      Vector odd = All(plan_.cosines(1, j)) * in[1];
#pragma GCC unroll 4
      for (Index i = 2; i < kSide; i += 2) {
        even = hn::MulAdd(All(plan_.cosines(i, j)), in[i], even);
        odd = hn::MulAdd(All(plan_.cosines(i + 1, j)), in[i + 1], odd);
      }
      out[j] = even + odd;
      out[kMargin - j] = even - odd;
    }
    return out;
  }

  // The horizontal transform of each row, and in the last line, its share of a block's variance.
  void Analyse(Index left) {
    std::array<const float*, kSide> lines{};
    for (Index j = 0; j < kSide; ++j) lines[j] = Ring(image_, left + j);
    const auto length = static_cast<Index>(strip_.stride());
    const float* variances = variance_.line(0);
    float* strip = strip_.line(0);
    for (Index row = 0; row < length; row += kLanes) {
      Values values{};
      Vector variance = All(0);
#pragma GCC unroll 8
      for (Index j = 0; j < kSide; ++j) {
        values[j] = Get(lines[j] + row);
        variance += Get(variances + j * length + row);
      }
      values = Forward(values);
#pragma GCC unroll 8
      for (Index j = 0; j < kSide; ++j) Put(values[j], strip + j * length + row);
      Put(variance * All(1.0F / (kSide * kSide)), strip + kSide * length + row);
    }
  }

  // Leaves in `parts_` the weighted sum of the filtered blocks at each horizontal frequency, and
  // then the sum of their weights.
  void Shrink() {
    // The threshold is a steep ramp and not a step, so that rounding cannot tip a whole block.
    constexpr float kThreshold = 2.7F * 2.7F;
    constexpr float kSteepness = 4;
    constexpr float kTiny = 1e-20F;
    const auto length = static_cast<Index>(strip_.stride());
    const float* strip = strip_.line(0);
    float* parts = parts_.line(0);
    // What each block gives to each of its rows: for the last vector of blocks, and for this one.
    HWY_ALIGN float shares[kSide + 1][kSide][kSide + 2 * kLanes] = {};
    constexpr Index kNow = std::max<Index>(kSide, kLanes);
    for (Index top = 0; top < starts_; top += kLanes) {
      Vector level = All(0);
      for (Index i = 0; i < kSide; ++i)
        level += hn::LoadU(kFloats, strip + kSide * length + top + i);
      const Vector slope = All(kSteepness) / level;
      HWY_ALIGN float block[kSide][kSide][kLanes];
      Vector passed = All(0);
      for (Index j = 0; j < kSide; ++j) {
        Values values{};
#pragma GCC unroll 8
        for (Index i = 0; i < kSide; ++i)
          values[i] = hn::LoadU(kFloats, strip + j * length + top + i);
        values = Forward(values);
#pragma GCC unroll 8
        for (Index i = 0; i < kSide; ++i) {
          const Vector power = values[i] * All(plan_.whiten(i, j)) * values[i];
          const Vector gain =
              i + j == 0
                  ? hn::Max(All(0), All(1) - level / (power + All(kTiny)))
                  : Clamp(hn::MulAdd(power, slope, All(0.5F - kSteepness * kThreshold)), 0, 1);
          passed = hn::MulAdd(gain, gain, passed);
          values[i] *= gain;
        }
        values = Backward(values);
#pragma GCC unroll 8
        for (Index i = 0; i < kSide; ++i) Put(values[i], block[j][i]);
      }
      // A block that lets little noise through counts for more.
      const Vector weight = All(1) / (hn::Max(passed, All(1)) * level);
      for (Index j = 0; j <= kSide; ++j) {
#pragma GCC unroll 8
        for (Index i = 0; i < kSide; ++i) {
          hn::StoreU(j < kSide ? Get(block[j][i]) * weight : weight, kFloats, shares[j][i] + kNow);
        }
      }
      for (Index j = 0; j <= kSide; ++j) {
        Vector sum = All(0);
#pragma GCC unroll 8
        for (Index i = 0; i < kSide; ++i) {
          sum += hn::LoadU(kFloats, shares[j][i] + kNow - i);
          std::memmove(shares[j][i], shares[j][i] + kLanes, kNow * sizeof(float));
        }
        Put(sum, parts + j * length + top);
      }
    }
  }

  void Synthesise(Index left) {
    const auto length = static_cast<Index>(parts_.stride());
    const float* parts = parts_.line(0);
    std::array<float*, kSide> totals{};
    for (Index j = 0; j < kSide; ++j) totals[j] = Ring(total_, left + j);
    float* weights = weights_.line(0);
    for (Index row = 0; row < starts_; row += kLanes) {
      Values values{};
#pragma GCC unroll 8
      for (Index j = 0; j < kSide; ++j) values[j] = Get(parts + j * length + row);
      values = Backward(values);
      const Vector weight = Get(parts + kSide * length + row);
#pragma GCC unroll 8
      for (Index j = 0; j < kSide; ++j) {
        Put(Get(totals[j] + row) + values[j], totals[j] + row);
        Put(Get(weights + j * length + row) + weight, weights + j * length + row);
      }
    }
  }

  const Beliefs& noisy_;
  const DctPlan plan_;
  const Index rows_;
  const Index starts_;  // The rows at which blocks start, margin included, in whole vectors.
  // Rings that hold the columns of one block.
  Cube image_, variance_, total_, weights_;
  Cube strip_;
  Cube parts_;
};

void ShrinkStrip(const Beliefs& noisy, const DctPlan& plan, size_t band, Block columns, Cube& out) {
  BlockShrinker(noisy, plan).Run(band, columns, out);
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(ShrinkStrip);

void ShrinkBlocks(const Beliefs& noisy, const PixelCorrelation& correlation, Cube& result,
                  Monitor& monitor) {
  using Eigen::Index;
  constexpr size_t kStripColumns = 128;
  constexpr size_t kWorkPerPixel = 1000;
  DctPlan plan;
  plan.cosines = DctTable::NullaryExpr([](Index frequency, Index position) {
    const double angle = std::numbers::pi * static_cast<double>((2 * position + 1) * frequency);
    return static_cast<float>(std::sqrt((frequency == 0 ? 1.0 : 2.0) / kDctSide) *
                              std::cos(angle / (2 * kDctSide)));
  });
  plan.whiten = DctTable::NullaryExpr([&](Index down, Index across) {
    return 1 / correlation.Gain(plan.cosines.row(down), plan.cosines.row(across));
  });

  const size_t strips = (result.columns() + kStripColumns - 1) / kStripColumns;
  const size_t work = kWorkPerPixel * kStripColumns * result.rows();
  ParallelBatches(strips * result.bands(), work, monitor, [&](Block block) {
    for (size_t i = block.begin; i < block.end; ++i) {
      const size_t left = i / result.bands() * kStripColumns;
      const Block columns{left, std::min(left + kStripColumns, result.columns())};
      HWY_DYNAMIC_DISPATCH(ShrinkStrip)(noisy, plan, i % result.bands(), columns, result);
    }
  });
}

}  // namespace frhd
#endif
