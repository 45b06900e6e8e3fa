// What denoising did to each band and to a few pixels, judged from a grid of pixels.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "report/comparison.h"

namespace frhd::report {

struct Spectrum {
  uint64_t row = 0;
  uint64_t column = 0;
  std::vector<double> input;  // One value for each band, NaN if it is missing.
  std::vector<double> result;
};

struct Survey {
  std::vector<double> removed;     // For each band, the root mean square of input - result.
  uint64_t noisiest_band = 0;      // It lost most, for the contrast that it kept.
  std::array<uint64_t, 3> colour;  // The bands for blue, green and red: rising.
  std::vector<Spectrum> spectra;   // From dark to bright.
};

Survey TakeSurvey(const Comparison& cubes);

}  // namespace frhd::report
