// The noise of the paper's experiments.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "formats/base/samples.h"

namespace frhd::lab {

struct Noise {
  double sigma = 0;     // Of Gaussian noise, as a share of the band's range.
  double impulses = 0;  // The share of samples that become salt or pepper.
  double dead = 0;      // The share of columns that are dead, drawn anew for each band.
};

// Cases 1 to 5, after a case 0 with no noise.
inline constexpr std::array<Noise, 6> kCases = {{{0, 0, 0},
                                                 {0.10, 0.15, 0},
                                                 {0.10, 0, 0.20},
                                                 {0.20, 0.10, 0.10},
                                                 {0.10, 0.20, 0.20},
                                                 {0.15, 0.15, 0.15}}};

// Salt is the top of the range, and pepper and dead columns its bottom. NaN stays NaN. The same
// seed and band give the same noise.
void AddNoise(const Noise& noise, uint64_t seed, uint64_t band, formats::Range range,
              uint64_t columns, std::span<double> image);

}  // namespace frhd::lab
