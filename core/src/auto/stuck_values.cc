#include "auto/stuck_values.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "samples/reader.h"

namespace frhd {
namespace {

constexpr size_t kTalliedPixels = 2048;

struct Tally {
  float value;
  float count = 0;
  float beside_itself = 0;  // How many of them have the same value in the next pixel.
};

// The distinct values among some pixels of a band, in rising order.
std::vector<Tally> TallyValues(const Cube& cube, size_t band) {
  std::vector<Tally> seen;
  ForSomePixels(cube.shape(), kTalliedPixels, [&](size_t row, size_t column) {
    const float value = cube.at(row, column, band);
    const bool repeats = row + 1 < cube.rows() && cube.at(row + 1, column, band) == value;
    if (!std::isnan(value)) seen.push_back({value, 1, repeats ? 1.0F : 0.0F});
  });
  std::ranges::sort(seen, {}, &Tally::value);
  std::vector<Tally> tallies;
  for (const Tally& one : seen) {
    if (tallies.empty() || tallies.back().value != one.value) tallies.push_back({one.value});
    tallies.back().count += one.count;
    tallies.back().beside_itself += one.beside_itself;
  }
  return tallies;
}

// The count of the most common of the values next to this one.
float RivalCount(const std::vector<Tally>& tallies, size_t index) {
  constexpr size_t kReach = 2;
  float most = 0;
  const size_t end = std::min(index + kReach + 1, tallies.size());
  for (size_t i = index - std::min(index, kReach); i < end; ++i) {
    if (i != index) most = std::max(most, tallies[i].count);
  }
  return most;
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

}  // namespace

std::vector<size_t> BlankStuckValues(Cube& cube, std::vector<BandNoise>& noise) {
  std::vector<size_t> blanked(cube.bands());
  ParallelFor(cube.bands(), [&](size_t band) {
    const std::vector<Tally> tallies = TallyValues(cube, band);
    constexpr size_t kFewestLevels = 8;  // With fewer, every value is common.
    if (tallies.size() < kFewestLevels) return;
    float total = 0;
    for (const Tally& tally : tallies) total += tally.count;
    for (size_t i = 0; i < tallies.size(); ++i) {
      const auto [value, count, beside_itself] = tallies[i];
      const bool at_end = i == 0 || i + 1 == tallies.size();
      if (count < (at_end ? 2.0F : 4.0F) * RivalCount(tallies, i) + 4) continue;
      const float by_chance = count * count / total;
      const bool scattered = beside_itself < 1.2F * by_chance + 4 * std::sqrt(by_chance) + 2;
      // Where a band is clipped, many samples fall just short of the limit.
      float near = -count;
      for (const Tally& other : tallies)
        near += std::abs(other.value - value) < 0.1F ? other.count : 0;
      if (at_end && !(scattered && count > 5 * near)) {
        Limit& limit = i == 0 ? noise[band].low : noise[band].high;
        // Heavy noise scatters clipped samples too, and once taken as stuck they would stay so.
        const bool stuck = scattered && count > 3 * near;
        limit = {value, (stuck ? 0.9F : 0.05F) * count / total, stuck};
      } else if (scattered) {
        blanked[band] += BlankValue(cube, band, value);
      }
    }
  });
  return blanked;
}

}  // namespace frhd
