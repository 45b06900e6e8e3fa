#include "formats/base/missing.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace frhd::formats {

MissingValues::MissingValues(const CubeInfo& info) : type_(info.layout.type) {
  if (info.no_data) Add(*info.no_data);
}

void MissingValues::Add(double value) {
  // Headers print a float's no-data with few digits, so it is rounded as the samples were.
  const bool is_float = type_ == SampleType::kFloat32;
  marks_.push_back(is_float ? static_cast<float>(std::clamp<double>(value, -FLT_MAX, FLT_MAX))
                            : value);
}

void MissingValues::ReplaceWithNan(std::span<double> values) const {
  for (double& value : values) value = std::isinf(value) ? NAN : value;
  for (const double mark : marks_) std::ranges::replace(values, mark, NAN);
}

}  // namespace frhd::formats
