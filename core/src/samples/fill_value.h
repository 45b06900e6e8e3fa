#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "samples/reader.h"

namespace frhd {

struct FillValue {
  double value;
  size_t count;
  std::vector<uint8_t> pixels;  // As [column][row]: not zero where the value fills the pixel.
};

// Finds no-data that nobody declared, such as -9999 or 0 round a rotated flight line: one value in
// all the given bands of many pixels, which form solid areas or lie outside the range of the data.
// Thin lines of zeros are neither. They are dead detectors, for a method to repair.
// A value that is `known` from the rest of the cube needs no such evidence.
std::optional<FillValue> FindUndeclaredFill(const SampleReader& reader,
                                            const std::vector<size_t>& bands,
                                            std::optional<double> known);

}  // namespace frhd
