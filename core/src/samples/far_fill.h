#pragma once

#include <vector>

#include "samples/reader.h"

namespace frhd {

// A value that marks missing samples though nobody declared it, such as -9999 or 1e20.
struct FarFill {
  double value;
  // Samples from here outwards are missing. It lies a little nearer to the data than the value, as
  // formats such as ISIS have several marks side by side.
  double bound;
};

// Finds one exact value that is repeated far from the data, in any pattern. Saturated samples are
// no such value, as others lead up to them, and neither are salt and pepper, which come as a pair.
std::optional<FarFill> FindFarFill(const SampleReader& reader, const std::vector<size_t>& bands);

}  // namespace frhd
