#include "auto/patch_groups.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "auto/patch_match.h"
#include "base/batches.h"
#include "math/images.h"
#include "math/lines.h"

#ifndef FRHD_AUTO_PATCH_GROUPS_ONCE_
#define FRHD_AUTO_PATCH_GROUPS_ONCE_
namespace frhd {

// A patch has at most this many values, and a group this many patches.
constexpr size_t kGroupSize = PatchMatcher::kMatches;

// A few coefficient images, with each pixel's values together: a patch is a few runs of memory.
struct Layers {
  size_t depth;
  size_t side;  // Of a patch.
  Cube noisy;
  Cube variance;
  Cube pilot;
  Cube total;  // Of the estimates of each value.
  Cube count;

  size_t run() const { return side * depth; }
};

}  // namespace frhd
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/patch_groups.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

struct Square {
  // Vectors may be stored a little past the end of the last line.
  HWY_ALIGN float values[(kGroupSize + 1) * kGroupSize];
  float* operator[](size_t line) { return values + line * kGroupSize; }
};

// Copies a patch into each line of `out`, and takes their mean off into `mean`.
void GatherPatches(const Layers& layers, const Cube& image, const std::vector<Corner>& group,
                   Square& out, float* mean) {
  const size_t run = layers.run();
  for (size_t i = 0; i < group.size(); ++i) {
    for (size_t across = 0; across < layers.side; ++across) {
      const float* from = image.line(group[i].column + across) + group[i].row * layers.depth;
      for (size_t at = 0; at < run; at += kLanes) {
        hn::StoreU(hn::LoadU(kFloats, from + at), kFloats, out[i] + across * run + at);
      }
    }
  }
  const size_t size = run * layers.side;
  for (size_t at = 0; at < kGroupSize; at += kLanes) {
    const auto inside = hn::FirstN(kFloats, size - std::min(size, at));
    Vector sum = All(0);
    for (size_t i = 0; i < group.size(); ++i) sum += Get(out[i] + at);
    sum = hn::IfThenElseZero(inside, sum / All(static_cast<float>(group.size())));
    Put(sum, mean + at);
    for (size_t i = 0; i < kGroupSize; ++i) {
      Put(i < group.size() ? hn::IfThenElseZero(inside, Get(out[i] + at) - sum) : All(0),
          out[i] + at);
    }
  }
}

// Gauss-Jordan elimination in place, on the first `size` lines.
void InvertSquare(Square& m, size_t size, const float* least_pivots) {
  constexpr size_t kVectors = kGroupSize / kLanes;
  for (size_t k = 0; k < size; ++k) {
    const float inverse = 1 / std::max(m[k][k], least_pivots[k]);
    m[k][k] = 1;
    Vector pivot_line[kVectors];
    hn::Mask<decltype(kFloats)> at_pivot[kVectors];
    for (size_t v = 0; v < kVectors; ++v) {
      pivot_line[v] = Get(m[k] + v * kLanes) * All(inverse);
      at_pivot[v] = hn::Iota(kFloats, static_cast<float>(v * kLanes)) == All(static_cast<float>(k));
    }
    for (size_t i = 0; i < size; ++i) {
      const Vector factor = All(m[i][k]);
      for (size_t v = 0; v < kVectors; ++v) {
        float* entry = m[i] + v * kLanes;
        Put(hn::NegMulAdd(factor, pivot_line[v], hn::IfThenZeroElse(at_pivot[v], Get(entry))),
            entry);
      }
    }
    for (size_t v = 0; v < kVectors; ++v) Put(pivot_line[v], m[k] + v * kLanes);
  }
}

// Adds y − N(C + N)⁻¹(y − mean) to the totals, for each noisy patch y of the group.
void FilterGroup(const std::vector<Corner>& group, Layers& layers) {
  const size_t run = layers.run();
  const size_t size = run * layers.side;
  const auto members = static_cast<float>(group.size());
  Square patches;
  Square scatter;
  Square scratch;
  HWY_ALIGN float mean[kGroupSize];
  HWY_ALIGN float noise[kGroupSize];
  GatherPatches(layers, layers.variance, group, scratch, noise);
  for (float& variance : noise) variance *= members;  // As the scatter is a sum.

  GatherPatches(layers, layers.pilot, group, patches, mean);
  using Matrix = Eigen::Matrix<float, kGroupSize, kGroupSize>;
  Matrix::Map(scratch[0]) = Matrix::Map(patches[0]).transpose();
  CombineLines({patches[0], kGroupSize}, scratch[0], kGroupSize, scatter[0], kGroupSize);
  // The ridge keeps float32 stable where the scene is far stronger than the noise.
  for (size_t i = 0; i < size; ++i) scatter[i][i] += 2e-5F * scatter[i][i] + noise[i];
  InvertSquare(scatter, size, noise);

  GatherPatches(layers, layers.noisy, group, patches, mean);
  CombineLines({scatter[0], kGroupSize}, patches[0], kGroupSize, scratch[0], group.size());
  for (size_t i = 0; i < group.size(); ++i) {
    for (size_t at = 0; at < kGroupSize; at += kLanes) {
      Put(hn::NegMulAdd(Get(noise + at), Get(scratch[i] + at),
                        Get(patches[i] + at) + Get(mean + at)),
          patches[i] + at);
    }
  }
  for (size_t i = 0; i < group.size(); ++i) {
    const auto [row, column] = group[i];
    for (size_t across = 0; across < layers.side; ++across) {
      float* total = layers.total.line(column + across) + row * layers.depth;
      for (size_t at = 0; at < run; at += kLanes) {
        const Vector value = hn::LoadU(kFloats, patches[i] + across * run + at);
        const Vector addend = hn::IfThenElseZero(hn::FirstN(kFloats, run - at), value);
        hn::StoreU(hn::LoadU(kFloats, total + at) + addend, kFloats, total + at);
      }
      for (size_t down = 0; down < layers.side; ++down) {
        layers.count.at(row + down, column + across, 0) += 1;
      }
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(FilterGroup);

namespace {

constexpr size_t kMostLayers = 7;  // Patches of 3 × 3 then fill a line.
constexpr size_t kWidestPatch = 6;
constexpr size_t kReferenceStep = 4;
// Tiles that do not touch write to no common pixel, even with whole vectors.
constexpr size_t kPatchTile = 64;

Cube Interleaved(const Cube& cube, size_t first, size_t depth) {
  Cube layers({cube.rows() * depth + Cube::kLineMultiple, cube.columns(), 1});
  ParallelFor(cube.columns(), [&](size_t column) {
    const auto count = static_cast<Eigen::Index>(depth);
    Eigen::ArrayXXf::Map(layers.line(column), count, static_cast<Eigen::Index>(cube.rows())) =
        ColumnImage(cube, column).middleCols(static_cast<Eigen::Index>(first), count).transpose();
  });
  return layers;
}

// The references among the corners of one tile, along an axis that has `corners` of them.
std::vector<size_t> References(size_t tile, size_t corners) {
  std::vector<size_t> starts;
  const size_t end = std::min((tile + 1) * kPatchTile, corners);
  for (size_t at = tile * kPatchTile; at < end; at += kReferenceStep) starts.push_back(at);
  if (end == corners && starts.back() + 1 < end) starts.push_back(end - 1);
  return starts;
}

void FilterLayers(const PatchMatcher& matcher, const Shape& shape, Layers& layers,
                  Monitor& monitor) {
  const size_t rows = shape.rows - layers.side + 1;
  const size_t columns = shape.columns - layers.side + 1;
  constexpr size_t kTileWork = size_t{1} << 28;
  for (size_t colour = 0; colour < 4; ++colour) {
    std::vector<Corner> tiles;
    for (size_t column = colour / 2; column * kPatchTile < columns; column += 2) {
      for (size_t row = colour % 2; row * kPatchTile < rows; row += 2) {
        tiles.push_back({row, column});
      }
    }
    ParallelBatches(tiles.size(), kTileWork, monitor, [&](Block block) {
      for (size_t i = block.begin; i < block.end; ++i) {
        for (const size_t column : References(tiles[i].column, columns)) {
          for (const size_t row : References(tiles[i].row, rows)) {
            const std::vector<Corner> group = matcher.Find({row, column});
            if (!group.empty()) HWY_DYNAMIC_DISPATCH(FilterGroup)(group, layers);
          }
        }
      }
    });
  }
}

}  // namespace

void FilterPatchGroups(const Beliefs& noisy, const Cube& present, Cube& estimate,
                       Monitor& monitor) {
  const Shape shape = estimate.shape();
  const size_t sets = (shape.bands + kMostLayers - 1) / kMostLayers;
  const size_t deepest = (shape.bands + sets - 1) / sets;
  const auto fitting = static_cast<size_t>(std::sqrt(kGroupSize / deepest));
  const size_t side = std::min(fitting, kWidestPatch);
  if (std::min(shape.rows, shape.columns) < side) return;

  const PatchMatcher matcher(estimate, present, deepest, side);
  for (size_t first = 0; first < shape.bands; first += deepest) {
    const size_t depth = std::min(deepest, shape.bands - first);
    Layers layers{.depth = depth,
                  .side = side,
                  .noisy = Interleaved(noisy.mean, first, depth),
                  .variance = Interleaved(noisy.variance, first, depth),
                  .pilot = Interleaved(estimate, first, depth),
                  .count = Cube({shape.rows, shape.columns, 1})};
    layers.total = Cube(layers.pilot.shape());
    FilterLayers(matcher, shape, layers, monitor);
    ParallelFor(shape.columns, [&](size_t column) {
      for (size_t row = 0; row < shape.rows; ++row) {
        const float count = layers.count.at(row, column, 0);
        for (size_t k = 0; k < depth && count > 0; ++k) {
          estimate.at(row, column, first + k) = layers.total.at(row * depth + k, column, 0) / count;
        }
      }
    });
  }
}

}  // namespace frhd
#endif
