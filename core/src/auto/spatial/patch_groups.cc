#include "auto/spatial/patch_groups.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "auto/model/effort.h"
#include "auto/spatial/group_filter.h"
#include "base/batches.h"
#include "math/images.h"

namespace frhd {
namespace {

using Eigen::Index;

constexpr size_t kMostLayers = 7;  // Patches of 3 × 3 then fill a line.
constexpr size_t kWidestPatch = 6;

// For each component, the share of its noise that the first filter removed.
Eigen::ArrayXf RemovedShares(const Beliefs& noisy, const Cube& present, const Cube& estimate) {
  constexpr size_t kEnoughPixels = 16384;
  Eigen::ArrayXf removed = Eigen::ArrayXf::Zero(static_cast<Index>(estimate.bands()));
  Eigen::ArrayXf noise = removed + kLeastVariance;
  const size_t step = estimate.shape().pixels() / kEnoughPixels + 1;
  for (size_t column = std::min(step, estimate.columns()) / 2; column < estimate.columns();
       column += step) {
    const auto mask = ColumnImage(present, column).col(0);
    for (Index k = 0; k < removed.size(); ++k) {
      const auto gap =
          ColumnImage(noisy.mean, column).col(k) - ColumnImage(estimate, column).col(k);
      removed[k] += (gap.square() * mask).sum();
      noise[k] += (ColumnImage(noisy.variance, column).col(k) * mask).sum();
    }
  }
  return (removed / noise).min(1);
}

// How far apart the reference patches lie, or 0 if the components are not worth filtering. A group
// improves little on the first filter where that left all the noise in, or took it all out.
size_t ReferenceStep(const Eigen::ArrayXf& removed, size_t first, size_t depth) {
  constexpr float kLeastLeft = 0.02F;
  // Each step loses about 0.03 dB against the first, where it is chosen.
  constexpr struct {
    float least_benefit;
    size_t step;
  } kSteps[] = {{0.45F, 4}, {0.2F, 5}, {0.11F, 6}, {0.06F, 8}};
  const Eigen::ArrayXf left = (1 - removed).max(kLeastLeft);
  const float benefit =
      (removed * left).segment(static_cast<Index>(first), static_cast<Index>(depth)).sum() /
      left.sum();
  for (const auto [least_benefit, step] : kSteps) {
    if (benefit >= least_benefit) return step;
  }
  return 0;
}

// Makes `layers` those of other components, in the same memory.
void TakeLayers(const Cube& noisy, const Cube& pilot, size_t first, size_t depth, Layers& layers) {
  layers.first = first;
  layers.depth = depth;
  const size_t length = pilot.rows() * depth;
  for (Cube* cube : {&layers.noisy, &layers.pilot, &layers.total}) {
    cube->Reshape({length + Cube::kLineMultiple, pilot.columns(), 1});
  }
  ParallelFor(pilot.columns(), [&](size_t column) {
    const auto copy = [&](const Cube& from, Cube& to) {
      const auto count = static_cast<Index>(depth);
      Eigen::ArrayXXf::Map(to.line(column), count, static_cast<Index>(from.rows())) =
          ColumnImage(from, column).middleCols(static_cast<Index>(first), count).transpose();
    };
    copy(noisy, layers.noisy);
    copy(pilot, layers.pilot);
    ColumnImage(layers.total, column).setZero();
    ColumnImage(layers.count, column).setZero();
  });
}

Eigen::MatrixXf PatchCorrelation(const PixelCorrelation& correlation, size_t depth, size_t side) {
  if (correlation.independent()) return {};
  const auto layers = static_cast<Index>(depth);
  const auto rows = static_cast<Index>(side);
  return Eigen::MatrixXf::NullaryExpr(kGroupSize, kGroupSize, [&](Index i, Index j) {
    if (std::max(i, j) >= layers * rows * rows) return i == j ? 1.0F : 0.0F;
    if (i % layers != j % layers) return 0.0F;
    return correlation.At(i / layers % rows - j / layers % rows,
                          i / layers / rows - j / layers / rows);
  });
}

// The corners along one axis, cut into tiles. Tiles that do not touch write to no common pixel.
struct TiledAxis {
  // A multiple of four, where there are several, keeps two threads busy to the end.
  TiledAxis(size_t corner_count, size_t least_size)
      : corners(corner_count), tiles(std::max<size_t>(corners / least_size, 1)) {
    if (tiles > 4) tiles -= tiles % 4;
  }

  std::vector<size_t> References(size_t tile, size_t step) const {
    std::vector<size_t> starts;
    for (size_t at = tile * corners / tiles; at < (tile + 1) * corners / tiles; ++at) {
      if (at % step == 0 || at + 1 == corners) starts.push_back(at);
    }
    return starts;
  }

  size_t corners;
  size_t tiles;
};

// `share` is that of the time that is left.
void FilterLayers(const PatchMatcher& matcher, size_t step, Layers& layers, double share,
                  Monitor& monitor) {
  constexpr size_t kTileWork = size_t{1} << 27;
  // A group reaches half a window to either side, and its last vector reaches further down.
  constexpr size_t kReach = PatchMatcher::kWindow + kWidestPatch;
  const TiledAxis down(layers.count.rows() - layers.side + 1, kReach + Cube::kLineMultiple);
  const TiledAxis across(layers.count.columns() - layers.side + 1, kReach);
  for (size_t colour = 0; colour < 4; ++colour) {
    monitor.BeginPart(1 - std::pow(1 - share, 0.25));
    std::vector<Corner> tiles;
    for (size_t column = colour / 2; column < across.tiles; column += 2) {
      for (size_t row = colour % 2; row < down.tiles; row += 2) tiles.push_back({row, column});
    }
    ParallelBatches(tiles.size(), kTileWork, monitor, [&](Block block) {
      for (size_t i = block.begin; i < block.end; ++i) {
        for (const size_t column : across.References(tiles[i].column, step)) {
          for (const size_t row : down.References(tiles[i].row, step)) {
            const std::vector<Corner> group = matcher.Find({row, column});
            if (!group.empty()) FilterGroup(group, layers);
          }
        }
      }
    });
  }
}

// The mean of each value's estimates, of which the first filter's is one.
void Aggregate(const Layers& layers, Cube& estimate) {
  constexpr float kPilotWeight = 1;
  const auto rows = static_cast<Index>(estimate.rows());
  const auto depth = static_cast<Index>(layers.depth);
  ParallelFor(estimate.columns(), [&](size_t column) {
    Eigen::ArrayXf count = Eigen::ArrayXf::Constant(rows, kPilotWeight);
    for (size_t across = 0; across < std::min(layers.side, column + 1); ++across) {
      for (Index down = 0; down < static_cast<Index>(layers.side); ++down) {
        count.tail(rows - down) +=
            Eigen::ArrayXf::Map(layers.count.line(column - across), rows - down);
      }
    }
    auto values = ColumnImage(estimate, column).middleCols(static_cast<Index>(layers.first), depth);
    values = (kPilotWeight * values +
              Eigen::ArrayXXf::Map(layers.total.line(column), depth, rows).transpose())
                 .colwise() /
             count;
  });
}

}  // namespace

void FilterPatchGroups(const Beliefs& noisy, const PixelCorrelation& correlation,
                       const Cube& present, Cube& estimate, Monitor& monitor) {
  const Shape shape = estimate.shape();
  const size_t sets = (shape.bands + kMostLayers - 1) / kMostLayers;
  const size_t deepest = (shape.bands + sets - 1) / sets;
  const auto fitting = static_cast<size_t>(std::sqrt(kGroupSize / deepest));
  const size_t side = std::min(fitting, kWidestPatch);
  if (std::min(shape.rows, shape.columns) < side) return;

  const Eigen::ArrayXf removed = RemovedShares(noisy, present, estimate);
  std::optional<PatchMatcher> matcher;
  Layers layers{.side = side, .variance = noisy.variance, .count = Cube(present.shape())};
  std::vector<size_t> steps;
  const auto cost = [](size_t step) {
    return step == 0 ? 0 : 1 / static_cast<double>(step * step);
  };
  double time_left = 0;
  for (size_t first = 0; first < shape.bands; first += deepest) {
    steps.push_back(ReferenceStep(removed, first, std::min(deepest, shape.bands - first)));
    time_left += cost(steps.back()) / effort::kGroups;
  }
  for (size_t first = 0; first < shape.bands; first += deepest) {
    const size_t depth = std::min(deepest, shape.bands - first);
    const size_t step = steps[first / deepest];
    if (step == 0) continue;
    if (!matcher) matcher.emplace(estimate, present, deepest, side);
    TakeLayers(noisy.mean, estimate, first, depth, layers);
    layers.correlation = PatchCorrelation(correlation, depth, side);
    FilterLayers(*matcher, step, layers, cost(step) / time_left, monitor);
    time_left -= cost(step);
    Aggregate(layers, estimate);
  }
}

}  // namespace frhd
