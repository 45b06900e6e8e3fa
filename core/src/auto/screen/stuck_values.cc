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
  float value = 0;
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
    std::vector<float> steps;
    ForSomePixels(cube.shape(), kTalliedPixels, [&](size_t row, size_t column) {
      const float value = cube.at(row, column, band);
      const auto repeats = [&](size_t right) {
        const bool inside = row + 1 < cube.rows() && right < cube.columns();
        return inside && cube.at(row + 1, right, band) == value ? 1.0F : 0.0F;
      };
      const float step = row > 0 ? std::abs(value - cube.at(row - 1, column, band)) : 0;
      if (step > 0) steps.push_back(step);
      if (!std::isnan(value)) seen.push_back({value, 1, repeats(column), repeats(column + 1)});
    });
    total = static_cast<float>(seen.size());
    if (!steps.empty()) {
      const auto quartile = steps.begin() + std::ssize(steps) / 4;
      std::ranges::nth_element(steps, quartile);
      blur = *quartile;
    }
    std::ranges::sort(seen, {}, &Tally::value);
    for (const Tally& one : seen) {
      if (tallies.empty() || tallies.back().value != one.value) tallies.push_back({one.value});
      tallies.back().count += one.count;
      tallies.back().repeats_down += one.repeats_down;
      tallies.back().repeats_diagonally += one.repeats_diagonally;
    }
  }

  // Whether a value is far more common than those next to it, and than all that the noise reaches
  // from it. Among whole counts a few others may lie in between, where a line was interpolated.
  bool IsPile(size_t index) const {
    constexpr size_t kReach = 2;
    constexpr float kRounding = 1.2F;
    if (tallies[index].count < kDeviations) return false;
    float rival = 0;
    for (const size_t step : {size_t{1}, SIZE_MAX}) {  // Below zero wraps round to outside.
      for (size_t i = index + step, passed = 0; i < tallies.size(); i += step, ++passed) {
        if (passed >= kReach &&
            std::abs(tallies[i].value - tallies[index].value) > kRounding * blur)
          break;
        rival = std::max(rival, tallies[i].count);
      }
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

  // The step between the values, if they are whole counts and most samples have a few. A line that
  // was interpolated lies between them.
  float CountStep() const {
    constexpr float kFewCounts = 8;
    constexpr float kRounding = 0.02F;
    constexpr float kMostBetween = 0.1F;
    if (tallies.size() < 2) return tallies.empty() ? 0 : 1;  // A count is the band's whole range.
    std::vector<Tally> common(std::min<size_t>(tallies.size(), 4));
    std::ranges::partial_sort_copy(tallies, common, std::greater(), &Tally::count, &Tally::count);
    float step = HUGE_VALF;
    for (size_t i = 1; i < common.size() && common[i].count >= kMostBetween * common[1].count;
         ++i) {
      step = std::min(step, std::abs(common[i].value - common[0].value));
    }
    float few = 0, between = 0;
    for (const Tally& tally : tallies) {
      if (tally.value - tallies[0].value > kFewCounts * step) break;
      const float counts = (tally.value - common[0].value) / step;
      (std::abs(counts - std::round(counts)) > kRounding ? between : few) += tally.count;
    }
    return 2 * few > total && between < kMostBetween * few ? step : 0;
  }

  std::vector<Tally> tallies;
  float total = 0;
  float blur = 0;  // A small step between neighbouring samples that differ.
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

BandRange ScreenBand(const Histogram& histogram, bool lowest_follow_scene, size_t band,
                     std::vector<StuckValue>& stuck_values) {
  // Isolations past which a pile is no limit, and past which a limit is mostly stuck samples. Heavy
  // noise scatters clipped samples too, and once taken as stuck they would stay so.
  constexpr float kNoLimit = 5;
  constexpr float kMostlyStuck = 3;
  // The shares of a limit's samples that are first taken as stuck, in either case.
  constexpr float kMost = 0.9F;
  constexpr float kFew = 0.05F;
  constexpr float kSmallObjects = 12;  // In whole counts, a few alike may share a value.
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
    } else if (scattered && pile.count > kSmallObjects && 2 * pile.count < histogram.total) {
      stuck_values.push_back({band, pile.value});
    }
  }
  return range;
}

}  // namespace

Histograms ReadHistograms(const Cube& cube) {
  std::vector<Histogram> histograms(cube.bands());
  ParallelFor(cube.bands(), [&](size_t band) { histograms[band] = Histogram(cube, band); });
  const bool lowest_follow_scene = LowestFollowTheScene(histograms);
  Histograms read;
  for (size_t band = 0; band < cube.bands(); ++band) {
    read.ranges.push_back(ScreenBand(histograms[band], lowest_follow_scene, band, read.stuck));
  }
  return read;
}

}  // namespace frhd
