#include "formats/catalog/find_missing.h"

#include <fmt/core.h>

#include "formats/base/metadata.h"
#include "formats/base/numbers.h"
#include "formats/base/text.h"
#include "formats/catalog/packing.h"
#include "formats/missions.h"

namespace frhd::formats {
namespace {

// An attribute's numbers, as the samples have them.
std::vector<double> InStoredUnits(const Array& cube, const std::string& key) {
  const Metadata list{{key, cube.Attribute(key)}};
  std::vector<double> numbers = Numbers(list, key, Items(list, key).size());
  const SampleType type = cube.SampleKind();
  // The conventions ask for the packed type, but many limits are given in the unpacked one.
  const bool is_unpacked =
      key.starts_with("valid") && IsInteger(type) && cube.real_attributes.contains(key);
  const double scale = ParseNumber(cube.Attribute("scale_factor")).value_or(1);
  const double offset = ParseNumber(cube.Attribute("add_offset")).value_or(0);
  for (double& number : numbers) {
    if (is_unpacked && scale > 0 && !cube.attributes.contains("data_ignore_value")) {
      number = std::round((number - offset) / scale);
    } else if (type != cube.type && number < 0) {
      number += LimitsOf(type).high + 1;
    }
  }
  return numbers;
}

void FindValidRange(const Array& cube, Missing& missing) {
  MissingRule& rule = missing.rule;
  for (const double low : InStoredUnits(cube, "valid_min")) rule.low = low;
  for (const double high : InStoredUnits(cube, "valid_max")) rule.high = high;
  if (const std::vector<double> both = InStoredUnits(cube, "valid_range"); both.size() == 2) {
    rule.low = both[0];
    rule.high = both[1];
  }
  if (rule.low > -HUGE_VAL || rule.high < HUGE_VAL) {
    missing.reasons.push_back(
        fmt::format("all outside its valid range of {:g} to {:g}", rule.low, rule.high));
  }
}

}  // namespace

Missing FindMissing(const Surroundings& around) {
  const Array& cube = around.cube();
  Missing missing;
  const auto add = [&](std::optional<double> value, std::string_view reason) {
    if (!value || std::ranges::count(missing.rule.values, *value) > 0) return;
    missing.rule.values.push_back(*value);
    missing.reasons.push_back(fmt::format("{:.7g}, {}", *value, reason));
  };
  for (const std::string_view name : missions::kNoDataNames) {
    for (const double value : InStoredUnits(cube, std::string(name))) {
      add(value, fmt::format("by its attribute {}", name));
    }
  }
  if (missing.rule.values.empty()) add(around.Number(missions::kNoDataNames), "as the file says");
  if (const std::optional<Packing> packing = FindPacking(around)) {
    add(packing->no_data, fmt::format("as in all of {}", packing->mission));
  }
  // Among unsigned samples the default would lie in the middle of the range.
  if (!cube.attributes.contains("_fillvalue") && cube.SampleKind() == cube.type) {
    add(cube.unwritten_value, "which the format gives for samples that were never written");
  }
  FindValidRange(cube, missing);
  return missing;
}

}  // namespace frhd::formats
