#include "formats/base/missing.h"

#include "formats/base/numbers.h"

namespace frhd::formats {

MissingRule MissingRule::For(SampleType type) const {
  const bool whole = IsInteger(type);
  MissingRule rule;
  for (const double value : values) {
    const double stored = AsStored(type, value);
    if (whole ? stored == value : std::isfinite(stored)) rule.values.push_back(stored);
  }
  if (low > high) return rule;  // No file means that all is missing.
  if (low > LimitsOf(type).low) rule.low = whole ? std::ceil(low) : AsStored(type, low);
  if (high < LimitsOf(type).high) rule.high = whole ? std::floor(high) : AsStored(type, high);
  return rule;
}

double MissingRule::Example(SampleType type) const {
  if (!values.empty()) return values.front();
  return low > -HUGE_VAL ? LimitsOf(type).low : LimitsOf(type).high;
}

MissingValues::MissingValues(const CubeInfo& info) : type_(info.layout.type) {
  if (info.no_data) Add(*info.no_data);
}

void MissingValues::Add(double value) {
  // Headers print a float's no-data with few digits, so it is rounded as the samples were.
  marks_.push_back(IsInteger(type_) ? value : AsStored(type_, value));
}

void MissingValues::ReplaceWithNan(std::span<double> values) const {
  for (double& value : values) value = std::isinf(value) ? NAN : value;
  for (const double mark : marks_) std::ranges::replace(values, mark, NAN);
}

}  // namespace frhd::formats
