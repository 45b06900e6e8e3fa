// How an array's counts stand for values.
#pragma once

#include <optional>
#include <string_view>

#include "formats/catalog/surroundings.h"

namespace frhd::formats {

// value = offset + gain · count
struct Packing {
  double gain = 1;
  double offset = 0;
  std::optional<double> no_data;  // That of all products of the mission.
  std::string_view mission;
};

// By the CF conventions, or as a mission does it.
std::optional<Packing> FindPacking(const Surroundings& around);

}  // namespace frhd::formats
