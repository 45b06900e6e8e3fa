#include "auto/residual/scan.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "auto/residual/residual.h"
#include "invariant.h"
#include "math/images.h"

#ifndef FRHD_AUTO_SCAN_ONCE_
#define FRHD_AUTO_SCAN_ONCE_
namespace frhd {

struct Tap {
  const float* first;
  float weight;
};

}  // namespace frhd
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/residual/scan.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// out[i] = Σ weight · first[offset + i], for a `length` of whole pairs of vectors.
// Returns the largest size of an output, and the sum of their sizes, each taken as at most `limit`.
std::pair<float, float> Filter(std::span<const Tap> taps, size_t offset, size_t length, float limit,
                               float* out) {
  Vector largest = All(0), total = All(0);
  const auto finish = [&](Vector value, size_t at) {
    hn::StoreU(value, kFloats, out + at);
    largest = hn::Max(largest, hn::Abs(value));
    total += hn::Min(hn::Abs(value), All(limit));
  };
  size_t at = 0;
  for (; at + 2 * kLanes <= length; at += 2 * kLanes) {
    Vector upper = All(0), lower = All(0);
    for (const Tap& tap : taps) {
      upper = hn::MulAdd(All(tap.weight), hn::LoadU(kFloats, tap.first + offset + at), upper);
      lower =
          hn::MulAdd(All(tap.weight), hn::LoadU(kFloats, tap.first + offset + at + kLanes), lower);
    }
    finish(upper, at);
    finish(lower, at + kLanes);
  }
  if (at < length) {
    Vector rest = All(0);
    for (const Tap& tap : taps) {
      rest = hn::MulAdd(All(tap.weight), hn::LoadU(kFloats, tap.first + offset + at), rest);
    }
    finish(rest, at);
  }
  return {hn::GetLane(hn::MaxOfLanes(kFloats, largest)), Sum(total)};
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(Filter);

namespace {

using Eigen::Index;

// An image with a border of zeros, so that a filter can run over it as over one long line.
class Plane {
 public:
  static constexpr Index kBorder = 4;

  Plane(Index rows, Index columns)
      : rows_(rows),
        columns_(columns),
        stride_(static_cast<Index>(Cube::Stride(rows + kBorder))),
        values_(stride_ * (columns + 2 * kBorder)) {}

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  Index stride() const { return stride_; }
  size_t length() const { return stride_ * columns_; }
  float* At(Index row, Index column) { return &values_[(column + kBorder) * stride_ + row]; }

  void ClearBorder() {
    for (Index column = 0; column < columns_; ++column) {
      std::fill(At(rows_, column), At(0, column + 1), 0.0F);
    }
  }

 private:
  Index rows_, columns_, stride_;
  std::vector<float> values_;
};

// Chance passes a threshold t about exp(−t² / 2) times in a try. The more samples a probe pools,
// the fewer independent tries it has, but a line has one in each direction.
float Threshold(const Stencil& stencil, const SpectralWindow& window, const Caution& caution) {
  constexpr float kOneSample = 5.3F;
  constexpr float kLeast = 4.2F;
  constexpr float kUsualShare = 0.065F;
  constexpr float kMostCost = 30;
  const float samples =
      window.weights.sum() / window.weights.maxCoeff() / stencil.weights.maxCoeff();
  const float share =
      caution.error_share.segment(window.first, window.weights.size()).inverse().mean();
  const float cost = std::clamp(kUsualShare * share, 1.0F, kMostCost) *
                     static_cast<float>(stencil.kernel.size() == 0 ? Probes::kLines : 1);
  return caution.strength *
         std::sqrt(std::max(kOneSample * kOneSample - 2 * std::log(samples), kLeast * kLeast) +
                   2 * std::log(cost));
}

class Scanner {
 public:
  Scanner(const Cube& scores, const Probes& probes, const Area& area, const Caution& caution)
      : scores_(scores), probes_(probes), area_(area), caution_(caution) {
    auto rows = static_cast<Index>(area.rows.size), columns = static_cast<Index>(area.columns.size);
    for (size_t blob = 1; blob < Probes::kBlobs; blob += 2) {
      levels_.push_back({{rows, columns}, {rows, columns}});
      rows = (rows + 1) / 2;
      columns = (columns + 1) / 2;
    }
  }

  void Run(size_t width, Index band, std::vector<Seed>& seeds) {
    probe_ = {.band = band, .width = width};
    Pool();
    // In few bands, a pixel or a thin line cannot be told from a fault.
    if (width > 0) {
      Level& finest = levels_[0];
      Search(0, {{finest.image.At(0, 0), 1}}, finest.scratch, 1, seeds);
      for (size_t line = Probes::kBlobs; line < probes_.stencils.size(); ++line) {
        Search(line, TapsOf(probes_.stencils[line], finest.image), finest.scratch, 1, seeds);
      }
    }
    for (size_t blob = 1; blob < Probes::kBlobs; ++blob) {
      const size_t index = (blob - 1) / 2;
      auto& [image, scratch] = levels_[index];
      if (index > 0 && blob % 2 == 1) Halve(levels_[index - 1].image, image);
      const auto blur = [](Plane& from, Index down, Index across) -> std::vector<Tap> {
        return {{from.At(-down, -across), 0.25F},
                {from.At(0, 0), 0.5F},
                {from.At(down, across), 0.25F}};
      };
      HWY_DYNAMIC_DISPATCH(Filter)(blur(image, 0, 1), 0, image.length(), 0, scratch.At(0, 0));
      scratch.ClearBorder();
      Search(blob, blur(scratch, 1, 0), image, Index{1} << index, seeds);
    }
  }

 private:
  struct Level {
    Plane image;
    Plane scratch;
  };

  const SpectralWindow& window() const { return probes_.windows[probe_.width][probe_.band]; }

  void Pool() {
    std::vector<Tap> taps;
    for (Index i = 0; i < window().weights.size(); ++i) {
      taps.push_back({scores_.line(area_.columns.begin, window().first + i) + area_.rows.begin,
                      window().weights[i]});
    }
    Plane& image = levels_[0].image;
    for (Index column = 0; column < image.columns(); ++column) {
      HWY_DYNAMIC_DISPATCH(Filter)
      (taps, column * scores_.bands() * scores_.stride(), Cube::Stride(area_.rows.size), 0,
       image.At(0, column));
    }
    image.ClearBorder();
    const auto count = std::count_if(image.At(0, 0), image.At(0, image.columns()),
                                     [](float value) { return value != 0; });
    measured_ = static_cast<float>(count + 1) / static_cast<float>(image.rows() * image.columns());
  }

  static std::vector<Tap> TapsOf(const Stencil& stencil, Plane& image) {
    std::vector<Tap> taps;
    const Index side = stencil.weights.rows();
    for (Index i = 0; i < stencil.weights.size(); ++i) {
      if (stencil.weights(i) == 0) continue;
      taps.push_back({image.At(i % side - side / 2, i / side - side / 2), stencil.weights(i)});
    }
    return taps;
  }

  static void Halve(Plane& from, Plane& to) {
    for (Index column = 0; column < to.columns(); ++column) {
      for (Index row = 0; row < to.rows(); ++row)
        *to.At(row, column) = *from.At(2 * row, 2 * column);
    }
  }

  // Filters into `out`, whose pixels are `step` apart, and adds its peaks to the seeds. The usual
  // response in the area is the yardstick, as the scene's texture leaves some in any real cube.
  void Search(size_t index, const std::vector<Tap>& taps, Plane& out, Index step,
              std::vector<Seed>& seeds) {
    constexpr float kLargestUsual = 4;  // In deviations, so that a feature does not hide others.
    constexpr float kLeastUsual = 0.85F;
    constexpr float kMeanSize = 0.8F;  // Of normal noise.
    const Stencil& stencil = probes_.stencils[index];
    const auto [largest, total] = HWY_DYNAMIC_DISPATCH(Filter)(
        taps, 0, out.length(), kLargestUsual * stencil.deviation, out.At(0, 0));
    out.ClearBorder();
    Seed seed = probe_;
    seed.stencil = index;
    // The fit takes some of the noise with it. Among a few counts the mean size is far too low.
    const float least_clutter = std::min(kLeastUsual + window().skewness, 1.0F);
    seed.clutter = std::max(total / static_cast<float>(out.rows() * out.columns()) / kMeanSize /
                                stencil.deviation / measured_,
                            least_clutter);
    seed.threshold = Threshold(stencil, window(), caution_);
    const float least = seed.threshold * seed.clutter * stencil.deviation;
    if (largest <= least) return;
    for (Index at = 0; at < static_cast<Index>(out.length()); ++at) {
      const float* here = out.At(at, 0);
      if (std::abs(*here) <= least) continue;
      seed.row = at % out.stride();
      seed.column = at / out.stride();
      float around = 0;
      for (Index i = 0; i < 9; ++i) {
        around = std::max(around, std::abs(*out.At(seed.row + i % 3 - 1, seed.column + i / 3 - 1)));
      }
      seed.response = NormalScore(*here / stencil.deviation, stencil.skewness * window().skewness);
      if (around > std::abs(*here) || seed.deviations() <= seed.threshold) continue;
      seed.row = step * seed.row + static_cast<Index>(area_.rows.begin);
      seed.column = step * seed.column + static_cast<Index>(area_.columns.begin);
      seeds.push_back(seed);
    }
  }

  const Cube& scores_;
  const Probes& probes_;
  const Area area_;
  const Caution& caution_;
  std::vector<Level> levels_;
  Seed probe_{};
  float measured_ = 1;  // The share of the pixels that have a sample in the window.
};

}  // namespace

float Response(const Cube& scores, const Probes& probes, const Seed& seed) {
  const Stencil& stencil = probes.stencils[seed.stencil];
  const SpectralWindow& window = probes.windows[seed.width][seed.band];
  const Index top = seed.row - stencil.reach(), left = seed.column - stencil.reach();
  const Index first = std::max<Index>(top, 0);
  const Index rows =
      std::min(top + stencil.weights.rows(), static_cast<Index>(scores.rows())) - first;
  const Index right = std::min(left + stencil.weights.cols(), static_cast<Index>(scores.columns()));
  float sum = 0;
  for (Index column = std::max<Index>(left, 0); column < right; ++column) {
    const auto weights = stencil.weights.col(column - left).segment(first - top, rows);
    for (Index i = 0; i < window.weights.size(); ++i) {
      sum +=
          window.weights[i] *
          (weights * ColumnImage(scores, column).col(window.first + i).segment(first, rows)).sum();
    }
  }
  return NormalScore(sum / stencil.deviation, stencil.skewness * window.skewness);
}

std::vector<Seed> Scan(const Cube& scores, const Probes& probes, const Area& area, size_t width,
                       const std::vector<Index>& bands, const Caution& caution) {
  FRHD_CHECK(area.rows.begin % Cube::kLineMultiple == 0);  // Or whole vectors would pass the end.
  Scanner scanner(scores, probes, area, caution);
  std::vector<Seed> seeds;
  for (const Index band : bands) scanner.Run(width, band, seeds);
  return seeds;
}

}  // namespace frhd
#endif
