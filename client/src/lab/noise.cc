#include "lab/noise.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace frhd::lab {

void AddNoise(const Noise& noise, uint64_t seed, uint64_t band, formats::Range range,
              uint64_t columns, std::span<double> image) {
  std::seed_seq seeds{seed, seed >> 32, band};
  std::mt19937_64 random(seeds);
  std::vector<char> is_dead(columns);
  std::fill_n(is_dead.begin(), std::lround(noise.dead * static_cast<double>(columns)), 1);
  std::ranges::shuffle(is_dead, random);

  std::normal_distribution<double> gaussian;
  // Salt and pepper fall independently, and pepper wins where both do.
  const auto hit = static_cast<uint64_t>(noise.impulses / 2 * 0x1p32);
  for (size_t start = 0; start < image.size(); start += columns) {
    for (size_t column = 0; column < columns; ++column) {
      double& value = image[start + column];
      value += noise.sigma * (range.high - range.low) * gaussian(random);
      const uint64_t lots = random();
      if (std::isnan(value)) continue;
      if (lots >> 32 < hit) value = range.high;
      if ((lots & 0xFFFFFFFF) < hit || is_dead[column] != 0) value = range.low;
    }
  }
}

}  // namespace frhd::lab
