#include "check/patches.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

constexpr Index kPatchSide = 16;
constexpr Index kFewestBands = 12;  // Fewer are too wide to speak for each other.
constexpr float kTiny = 1e-12F;

// Harm may lie in a few places, so there are as many as a few milliseconds allow.
Index PatchCount(size_t bands) {
  return std::clamp<Index>(1280 / static_cast<Index>(bands), 8, 40);
}

// How much more than the usual pixel each has lost, in the median band, and at least 1. An impulse
// hits a few bands, but an edge that was blurred shows in most.
ArrayXf PixelLevels(const ArrayXXf& removed) {
  ArrayXXf sizes = removed.abs().transpose();
  sizes.colwise() /= sizes.rowwise().mean().eval() + kTiny;
  ArrayXf levels(sizes.cols());
  ParallelFor(levels.size(), [&](size_t pixel) {
    levels[static_cast<Index>(pixel)] = Median(sizes.col(static_cast<Index>(pixel)));
  });
  return removed.cols() < kFewestBands ? ArrayXf::Ones(levels.size()).eval() : levels.max(1).eval();
}

// Sets impulses to zero, as gaps are, and returns 1 where a value stays.
ArrayXf DropOutliers(Eigen::Ref<ArrayXf> values, const ArrayXf& levels) {
  constexpr float kFurthest = 5;  // Mean absolute values: four deviations of normal noise.
  ArrayXf kept = (values != 0).cast<float>();
  for (int round = 0; round < 3; ++round) {
    const float limit = kFurthest * values.abs().sum() / std::max(kept.sum(), 1.0F);
    kept *= (values.abs() <= limit * levels).cast<float>();
    values *= kept;
  }
  return kept;
}

// Leaves what is neither an impulse nor a stripe along either axis, and returns its variance.
float DropFaults(Eigen::Ref<ArrayXf> removed, const ArrayXf& levels, Index rows, Index columns) {
  const ArrayXf kept = DropOutliers(removed, levels);
  for (Index first = 0; first < removed.size(); first += rows * columns) {
    auto patch = ArrayXXf::Map(&removed[first], rows, columns);
    const auto mask = ArrayXXf::Map(&kept[first], rows, columns);
    if (rows > 1) {
      patch -= mask.rowwise() * (patch.colwise().sum() / mask.colwise().sum().max(1)).eval();
    }
    if (columns > 1) {
      patch -= mask.colwise() * (patch.rowwise().sum() / mask.rowwise().sum().max(1)).eval();
    }
  }
  return removed.square().sum() / std::max(kept.sum(), 1.0F);
}

// The share of a band's power that these others predict, beyond what chance does.
float PredictedShare(const ArrayXXf& values, Index band, std::vector<Index> others) {
  constexpr double kRidge = 1e-5;
  constexpr Index kPixelsPerBand = 16;
  const Index count = std::ssize(others);
  if (count == 0 || values.rows() < kPixelsPerBand * count) return 0;
  others.push_back(band);
  Eigen::MatrixXd gram(count + 1, count + 1);
  for (Index i = 0; i <= count; ++i) {
    for (Index j = 0; j <= i; ++j) {
      gram(i, j) = gram(j, i) = (values.col(others[i]) * values.col(others[j])).sum();
    }
  }
  gram.diagonal() = gram.diagonal().array() * (1 + kRidge) + kTiny;
  const Eigen::VectorXd products = gram.col(count).head(count);
  const double share =
      products.dot(SolvePositive(gram.topLeftCorner(count, count), products)) / gram(count, count);
  const double chance = static_cast<double>(count) / static_cast<double>(values.rows());
  return static_cast<float>(std::clamp((share - chance) / (1 - chance), 0.0, 1.0));
}

// Noise may be shared with near bands and near pixels, but only scene reaches far ones.
float SceneShare(const ArrayXXf& removed, Index band, Index rows) {
  constexpr float kNoEvidence = 0.35F;  // Projection alone links the bands' noise by nearly this.
  constexpr float kFading = 0.55F;      // The correlation that texture keeps over two pixels.
  std::vector<Index> far;
  for (const Index lag : {-34, -21, -13, -8, -5, 5, 8, 13, 21, 34}) {
    if (band + lag >= 0 && band + lag < removed.cols()) far.push_back(band + lag);
  }
  const auto own = removed.col(band);
  const Index length = std::max<Index>(own.size() - 2 * rows - 2, 0);
  const float diagonal = (own.head(length) * own.tail(length)).sum() / (own.square().sum() + kTiny);
  const float share = std::max(PredictedShare(removed, band, far),
                               length < kPatchSide * kPatchSide ? 0 : diagonal / kFading);
  return share > kNoEvidence ? std::min(share, 0.999F) : 0;
}

// The HH band of the Haar transform, in which noise has its full variance and the scene has little.
ArrayXXf FinestDetail(const ArrayXXf& pixels, Index rows, Index columns) {
  const Index patches = pixels.rows() / (rows * columns);
  ArrayXXf detail(patches * (rows / 2) * (columns / 2), pixels.cols());
  for (Index band = 0; band < pixels.cols(); ++band) {
    for (Index i = 0; i < detail.rows(); ++i) {
      const Index square = i / (rows / 2);
      const Index column = square / (columns / 2) * columns + square % (columns / 2) * 2;
      const float* at = &pixels(column * rows + i % (rows / 2) * 2, band);
      detail(i, band) = (at[0] - at[1] - at[rows] + at[rows + 1]) / 2;
    }
  }
  return detail;
}

// The grain that a band does not share with those beside it (Roger and Arnold, 1996).
float OwnGrain(const ArrayXXf& detail, Index band) {
  if (detail.cols() < kFewestBands || detail.rows() == 0) return 0;
  std::vector<Index> near;
  for (const Index lag : {-2, -1, 1, 2}) {
    if (band + lag >= 0 && band + lag < detail.cols()) near.push_back(band + lag);
  }
  return detail.col(band).square().mean() * (1 - PredictedShare(detail, band, near));
}

}  // namespace

PatchCheck::PatchCheck(const Cube& input)
    : rows_(std::min(kPatchSide, static_cast<Index>(input.rows()))),
      columns_(std::min(kPatchSide, static_cast<Index>(input.columns()))) {
  const Index down = static_cast<Index>(input.rows()) / rows_;
  const Index across = static_cast<Index>(input.columns()) / columns_;
  // A step that is prime to their number visits every place once, and scatters the first few.
  Index step = std::lround(0.618 * static_cast<double>(down * across));
  while (std::gcd(step, down * across) != 1) ++step;
  for (Index i = 0; i < down * across && std::ssize(corners_) < PatchCount(input.bands()); ++i) {
    const Index place = (i + 1) * step % (down * across);
    const Index top = place % down * rows_, left = place / down * columns_;
    if (ColumnImage(input, left + columns_ / 2).row(top + rows_ / 2).isNaN().all()) continue;
    corners_.emplace_back(top, left);
  }
  if (corners_.empty()) corners_.emplace_back(0, 0);
  input_ = Gather(input);
}

ArrayXXf PatchCheck::Gather(const Cube& cube) const {
  ArrayXXf pixels(std::ssize(corners_) * columns_ * rows_, cube.bands());
  for (Index line = 0; line < std::ssize(corners_) * columns_; ++line) {
    const auto [top, left] = corners_[line / columns_];
    pixels.middleRows(line * rows_, rows_) =
        ColumnImage(cube, left + line % columns_).middleRows(top, rows_);
  }
  return pixels;
}

BandErrors PatchCheck::Measure(const Cube& result, int rank) const {
  const ArrayXXf restored = Gather(result);
  const ArrayXXf detail = FinestDetail(restored, rows_, columns_);
  const Index bands = restored.cols();
  ArrayXXf removed = input_ - restored;
  removed = removed.isNaN().select(0, removed);
  const ArrayXf levels = PixelLevels(removed);
  ArrayXf power(bands), share(bands), grain(bands);
  ParallelFor(bands, [&](size_t band) {
    const auto b = static_cast<Index>(band);
    power[b] = DropFaults(removed.col(b), levels, rows_, columns_);
  });
  ParallelFor(bands, [&](size_t band) {
    const auto b = static_cast<Index>(band);
    share[b] = SceneShare(removed, b, rows_);
    grain[b] = OwnGrain(detail, b);
  });
  // A projection keeps this share of the noise in a form that looks like scene.
  const float kept = static_cast<float>(rank) / static_cast<float>(bands);
  return {.signal = (restored.rowwise() - restored.colwise().mean()).square().colwise().mean(),
          .noise = (1 - share) * power + grain,
          .left = kept * (1 - share) * power + grain,
          .faint = ArrayXf::Zero(bands),
          .lost = share * power};
}

}  // namespace frhd
