// Between stored samples and numbers.
#pragma once

#include <cstddef>
#include <span>

#include "formats/cube_file.h"

namespace frhd::formats {

struct Range {
  double low = 0;
  double high = 0;
};

inline bool IsInteger(SampleType type) { return type < SampleType::kFloat16; }

// The finite values that the type holds.
Range LimitsOf(SampleType type);

void ToDoubles(SampleType type, const std::byte* samples, std::span<double> values);
double LoadNumber(SampleType type, const std::byte* sample);

// Rounds and saturates. Floats keep NaN and the infinities, and integers take NaN as zero.
void StoreNumber(SampleType type, double value, std::byte* sample);
// What is read back after that.
double AsStored(SampleType type, double value);

}  // namespace frhd::formats
