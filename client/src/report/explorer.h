// The part of the page in which the reader moves through the bands and the pixels.
#pragma once

#include <string>
#include <vector>

#include "report/comparison.h"

namespace frhd::report {

struct Exploration {
  const Comparison& cubes;
  std::vector<double> wavelengths;  // Empty if they are not known.
  std::string label;                // Of the spectra's horizontal axis.
  std::vector<std::string> names;   // Of each band, for beside the slider.
  uint64_t first_band;
};

// HTML of about `most_bytes` at most, which stays hidden unless its script runs. A cube that does
// not fit is thinned, and the HTML says how.
std::string Explorer(const Exploration& exploration, size_t most_bytes);

}  // namespace frhd::report
