#include "auto/screen/stuck_values.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "samples/reader.h"

namespace frhd {
namespace {

constexpr size_t kTalliedPixels = 2048;
constexpr size_t kFewestLevels = 8;  // With fewer, every value is common.
constexpr float kDeviations = 4;     // By which a count must pass what chance gives.

struct Tally {
  float value;
  float count = 0;
  // How many of them have the same value in the pixel below, and in the one diagonally below.
  float repeats_down = 0;
  float repeats_diagonally = 0;
};

// The distinct values among some pixels of a band, in rising order.
struct Histogram {
  Histogram() = default;
  Histogram(const Cube& cube, size_t band) {
    std::vector<Tally> seen;
    ForSomePixels(cube.shape(), kTalliedPixels, [&](size_t row, size_t column) {
      const float value = cube.at(row, column, band);
      const auto repeats = [&](size_t right) {
        const bool inside = row + 1 < cube.rows() && right < cube.columns();
        return inside && cube.at(row + 1, right, band) == value ? 1.0F : 0.0F;
      };
      if (!std::isnan(value)) seen.push_back({value, 1, repeats(column), repeats(column + 1)});
    });
    total = static_cast<float>(seen.size());
    std::ranges::sort(seen, {}, &Tally::value);
    for (const Tally& one : seen) {
      if (tallies.empty() || tallies.back().value != one.value) tallies.push_back({one.value});
      tallies.back().count += one.count;
      tallies.back().repeats_down += one.repeats_down;
      tallies.back().repeats_diagonally += one.repeats_diagonally;
    }
  }

  // Whether a value is far more common than those next to it.
  bool IsPile(size_t index) const {
    constexpr size_t kReach = 2;
    float rival = 0;
    const size_t end = std::min(index + kReach + 1, tallies.size());
    for (size_t i = index - std::min(index, kReach); i < end; ++i) {
      if (i != index) rival = std::max(rival, tallies[i].count);
    }
    // Inside the range, a converter's uneven steps make some values twice as common as others.
    return tallies[index].count >= (IsEnd(index) ? 2.0F : 4.0F) * rival + kDeviations;
  }

  bool IsEnd(size_t index) const { return index == 0 || index + 1 == tallies.size(); }

  float RepeatsByChance(const Tally& tally) const { return tally.count * tally.count / total; }

  bool IsScattered(const Tally& tally) const {
    constexpr float kSlack = 1.2F;
    const float chance = RepeatsByChance(tally);
    return tally.repeats_down < kSlack * chance + kDeviations * std::sqrt(chance) + 2;
  }

  // Where a band is clipped, many samples fall just short of the limit. This is how many more lie
  // on the value than near it.
  float Isolation(const Tally& tally) const {
    constexpr float kNear = 0.1F;
    float near = -tally.count;
    for (const Tally& other : tallies) {
      near += std::abs(other.value - tally.value) < kNear ? other.count : 0;
    }
    return tally.count / std::max(near, 1e-3F);
  }

  // The step between the lowest values, if they are whole counts and most samples have a few.
  float CountStep() const {
    constexpr float kFewCounts = 8;
    constexpr float kRounding = 0.02F;
    if (tallies.size() < 2) return tallies.empty() ? 0 : 1;  // A count is the band's whole range.
    const float step = tallies[1].value - tallies[0].value;
    float few = 0;
    for (const Tally& tally : tallies) {
      const float counts = (tally.value - tallies[0].value) / step;
      if (counts > kFewCounts) break;
      if (std::abs(counts - std::round(counts)) > kRounding) return 0;
      few += tally.count;
    }
    return 2 * few > total ? step : 0;
  }

  std::vector<Tally> tallies;
  float total = 0;
};

// Counts of zero gather where the scene is dark, whereas pepper falls anywhere. One band seldom has
// enough of them to show it.
bool LowestFollowTheScene(const std::vector<Histogram>& histograms) {
  constexpr float kSlack = 1.03F;
  float repeats = 0;
  float chance = 0;
  for (const Histogram& histogram : histograms) {
    if (histogram.tallies.empty() || !histogram.IsPile(0)) continue;
    repeats += histogram.tallies[0].repeats_diagonally;
    chance += histogram.RepeatsByChance(histogram.tallies[0]);
  }
  return repeats > kSlack * chance + kDeviations * std::sqrt(chance);
}

size_t BlankValue(Cube& cube, size_t band, float value) {
  size_t total = 0;
  const size_t rows = cube.rows();
  for (size_t column = 0; column < cube.columns(); ++column) {
    float* line = cube.line(column, band);
    unsigned count = 0;
    for (size_t row = 0; row < rows; ++row) {
      count += line[row] == value ? 1 : 0;
      line[row] = line[row] == value ? NAN : line[row];
    }
    total += count;
  }
  return total;
}

BandRange ScreenBand(const Histogram& histogram, bool lowest_follow_scene, Cube& cube,
                     size_t band) {
  // Isolations past which a pile is no limit, and past which a limit is mostly stuck samples. Heavy
  // noise scatters clipped samples too, and once taken as stuck they would stay so.
  constexpr float kNoLimit = 5;
  constexpr float kMostlyStuck = 3;
  // The shares of a limit's samples that are first taken as stuck, in either case.
  constexpr float kMost = 0.9F;
  constexpr float kFew = 0.05F;
  const std::vector<Tally>& tallies = histogram.tallies;
  BandRange range{.step = histogram.CountStep()};
  if (range.step > 0) range.floor = tallies[0].value;
  for (size_t i = 0; i < tallies.size() && tallies.size() >= kFewestLevels; ++i) {
    if (!histogram.IsPile(i) || (range.step > 0 && i + 1 < tallies.size())) continue;
    const Tally& pile = tallies[i];
    const bool scattered = histogram.IsScattered(pile);
    const float isolation = histogram.Isolation(pile);
    // Noise that is clipped at the signal's floor puts at most half of the samples there.
    const bool zero_counts =
        2 * pile.count > histogram.total || (lowest_follow_scene && isolation > kNoLimit);
    if (i == 0 && zero_counts) {
      range.floor = pile.value;
    } else if (histogram.IsEnd(i) && !(scattered && isolation > kNoLimit)) {
      const bool stuck = scattered && isolation > kMostlyStuck;
      (i == 0 ? range.low : range.high) = {
          pile.value, (stuck ? kMost : kFew) * pile.count / histogram.total, stuck};
      if (i == 0) range.floor = pile.value;
    } else if (scattered) {
      range.stuck += BlankValue(cube, band, pile.value);
    }
  }
  return range;
}

}  // namespace

std::vector<BandRange> BlankStuckValues(Cube& cube) {
  std::vector<Histogram> histograms(cube.bands());
  ParallelFor(cube.bands(), [&](size_t band) { histograms[band] = Histogram(cube, band); });
  const bool lowest_follow_scene = LowestFollowTheScene(histograms);
  std::vector<BandRange> ranges(cube.bands());
  ParallelFor(cube.bands(), [&](size_t band) {
    ranges[band] = ScreenBand(histograms[band], lowest_follow_scene, cube, band);
  });
  return ranges;
}

}  // namespace frhd
