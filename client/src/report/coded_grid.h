// Samples in three or four bytes each, for the script of the page.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "report/grid.h"

namespace frhd::report {

// For each band, and in it each pixel row by row, `codes` has:
//   2 bytes  n, high byte first: the result is low + n · step
//   1 byte   n: the input less the result is unit · sinh((n − 127) · bend), so that both the noise
//            and an impulse are resolved
//   1 byte   n, if there is an uncertainty: it is least · exp(n · growth)
// The highest n stands for a missing value.
struct CodedGrid {
  std::string codes;
  std::vector<std::array<double, 6>> scales;  // Low, step, unit, bend, least and growth.
};

inline size_t BytesPerSample(const Comparison& cubes) { return cubes.uncertainty ? 4 : 3; }

CodedGrid Encode(const Comparison& cubes, const Grid& grid);

}  // namespace frhd::report
