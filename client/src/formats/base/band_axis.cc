// All bands show much the same picture. So along the bands, the differences between nearby samples
// in both other directions stay alike for a long way. Along the rows only those between bands do,
// as the picture moves on. Each difference is compared with one that lies a step aside, so that
// noise and stripes do not count.
#include "formats/base/band_axis.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "formats/base/missing.h"
#include "formats/base/numbers.h"

namespace frhd::formats {
namespace {

constexpr uint64_t kShortestAxis = 8;
constexpr uint64_t kBlockSide = 24;
constexpr Index kMostBlocks = {2, 2, 4};
constexpr uint64_t kDifferenceSpan = 5;
constexpr uint64_t kLongWay = 10;

// Small blocks from all over the cube, one after the other. Their axes are the file's, slowest
// first.
struct Blocks {
  uint64_t Stride(size_t axis) const {
    return axis == 0 ? side[1] * side[2] : axis == 1 ? side[2] : 1;
  }

  // Visits the index of each sample that has `room` more along each axis of its block.
  template <typename Visitor>
  void ForEach(const Index& room, const Visitor& visit) const {
    for (uint64_t block = 0; block < values.size(); block += side[0] * Stride(0)) {
      for (uint64_t i = 0; i + room[0] < side[0]; ++i) {
        for (uint64_t j = 0; j + room[1] < side[1]; ++j) {
          const uint64_t line = block + i * Stride(0) + j * Stride(1);
          for (uint64_t k = 0; k + room[2] < side[2]; ++k) visit(line + k);
        }
      }
    }
  }

  Index side;
  std::vector<double> values;  // NaN where missing.
};

Blocks ReadBlocks(CubeReader& cube, const Index& shape) {
  const SampleType type = cube.info().layout.type;
  Blocks blocks{};
  Index count{};
  for (size_t axis = 0; axis < 3; ++axis) {
    blocks.side[axis] = std::min(shape[axis], kBlockSide);
    count[axis] = std::min(shape[axis] / blocks.side[axis], kMostBlocks[axis]);
  }
  const Index& side = blocks.side;
  const auto place = [&](size_t axis, uint64_t step) {
    const uint64_t block = step / side[axis];
    return (2 * block + 1) * (shape[axis] - side[axis]) / (2 * count[axis]) + step % side[axis];
  };
  blocks.values.resize(count[0] * count[1] * count[2] * side[0] * blocks.Stride(0));
  std::vector<std::byte> line(shape[2] * SampleBytes(type));
  for (uint64_t i = 0; i < count[0] * side[0]; ++i) {
    for (uint64_t j = 0; j < count[1] * side[1]; ++j) {
      cube.Read((place(0, i) * shape[1] + place(1, j)) * line.size(), line);
      for (uint64_t k = 0; k < count[2]; ++k) {
        const uint64_t block = (i / side[0] * count[1] + j / side[1]) * count[2] + k;
        const uint64_t at = ((block * side[0] + i % side[0]) * side[1] + j % side[1]) * side[2];
        ToDoubles(type, &line[place(2, k * side[2]) * SampleBytes(type)],
                  {&blocks.values[at], side[2]});
      }
    }
  }
  MissingValues(cube.info()).ReplaceWithNan(blocks.values);
  return blocks;
}

// Along one axis. The largest are clipped, so that impulses do not count for much.
struct Differences {
  Differences(const Blocks& blocks, size_t axis) : values(blocks.values.size()) {
    constexpr size_t kOneIn = 13;
    constexpr double kUnclipped = 0.7;
    room[axis] = std::min(kDifferenceSpan, blocks.side[axis] / 3);
    const uint64_t span = room[axis] * blocks.Stride(axis);
    std::vector<double> sizes;
    blocks.ForEach(room, [&](uint64_t at) {
      const double difference = blocks.values[at + span] - blocks.values[at];
      if (std::isfinite(difference)) values[at] = difference;
      if (at % kOneIn == 0) sizes.push_back(std::abs(values[at]));
    });
    const auto limit =
        sizes.begin() + std::lround(kUnclipped * static_cast<double>(sizes.size() - 1));
    std::ranges::nth_element(sizes, limit);
    for (double& value : values) value = *limit > 0 ? std::clamp(value / *limit, -1.0, 1.0) : 0;
  }

  Index room{};
  std::vector<double> values;
};

// How much of the differences' likeness is left after a long way along `axis`. NaN if even
// neighbours are no more alike than chance makes them.
double Persistence(const Blocks& blocks, const Differences& differences, size_t axis) {
  constexpr double kByChance = 6;  // Standard errors.
  const auto likeness = [&](uint64_t way) {
    Index room = differences.room;
    uint64_t shift = 0;
    for (size_t i = 0; i < 3; ++i) {
      room[i] += i == axis ? way : 1;
      shift += (i == axis ? way : 1) * blocks.Stride(i);
    }
    double products = 0;
    double squares = 0;
    double count = 0;
    blocks.ForEach(room, [&, values = differences.values.data()](uint64_t at) {
      products += values[at] * values[at + shift];
      squares += values[at] * values[at];
      ++count;
    });
    return std::pair(products / count, products / squares * std::sqrt(count));
  };
  const auto [near, significance] = likeness(1);
  if (!(significance > kByChance)) return NAN;
  return likeness(std::min(kLongWay, 2 * blocks.side[axis] / 3)).first / near;
}

}  // namespace

std::optional<Axis> BandAxisBySamples(CubeReader& cube) {
  constexpr double kPersistent = 0.6;
  constexpr double kClearly = 2;  // Times as much must be lost along each other axis.
  constexpr double kLeastLoss = 0.1;
  constexpr uint64_t kLongestLine = 1 << 20;
  const Axes axes = AxesOf(cube.info().layout.order);
  const Index extents = Extents(cube.info().layout);
  const Index shape{extents[axes[0]], extents[axes[1]], extents[axes[2]]};
  if (std::ranges::min(shape) < kShortestAxis || shape[2] > kLongestLine) return std::nullopt;
  const Blocks blocks = ReadBlocks(cube, shape);
  std::array<double, 3> least{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  std::array<int, 3> measured{};
  for (size_t across = 0; across < 3; ++across) {
    const Differences differences(blocks, across);
    for (const size_t along : {(across + 1) % 3, (across + 2) % 3}) {
      const double persistence = Persistence(blocks, differences, along);
      least[along] = std::fmin(least[along], persistence);
      measured[along] += std::isnan(persistence) ? 0 : 1;
    }
  }
  const size_t best = std::ranges::max_element(least) - least.begin();
  const double rival = std::max(least[(best + 1) % 3], least[(best + 2) % 3]);
  const bool is_clear = measured[best] == 2 && least[best] > kPersistent &&
                        1 - rival > kClearly * std::max(1 - least[best], kLeastLoss);
  return is_clear ? std::optional(axes[best]) : std::nullopt;
}

}  // namespace frhd::formats
