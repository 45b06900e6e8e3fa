// From a SampleType to the C++ type, and between that and double.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <type_traits>

#include "frhd/cube_view.h"

namespace frhd {

// Calls `visit` with a value of the type's C++ counterpart.
template <typename Visitor>
auto WithSampleType(SampleType type, const Visitor& visit) {
  // clang-format off
  switch (type) {
    case SampleType::kUint8: return visit(uint8_t{});
    case SampleType::kInt8: return visit(int8_t{});
    case SampleType::kUint16: return visit(uint16_t{});
    case SampleType::kInt16: return visit(int16_t{});
    case SampleType::kUint32: return visit(uint32_t{});
    case SampleType::kInt32: return visit(int32_t{});
    case SampleType::kUint64: return visit(uint64_t{});
    case SampleType::kInt64: return visit(int64_t{});
    case SampleType::kFloat16: return visit(Eigen::half{});
    case SampleType::kFloat32: return visit(float{});
    case SampleType::kFloat64: break;
  }
  // clang-format on
  return visit(double{});
}

// The nearest T, saturating at its limits. Floats keep NaN and ±Inf; integers take NaN as zero.
template <typename T>
T Saturate(double value) {
  using Limits = std::numeric_limits<T>;
  const auto lowest = static_cast<double>(Limits::lowest());
  const auto highest = static_cast<double>(Limits::max());
  if constexpr (std::is_integral_v<T>) {
    if (std::isnan(value)) return 0;
    if (value >= highest) return Limits::max();  // 64-bit limits round upwards in a double.
    return static_cast<T>(std::rint(std::max(value, lowest)));
  } else {
    return static_cast<T>(std::isinf(value) ? value : std::clamp(value, lowest, highest));
  }
}

// The value that samples of this type have if they hold `no_data`, or NaN if none can. Headers
// print a float's no-data with few digits, so it is rounded as the samples were.
inline double NoDataAs(SampleType type, std::optional<double> no_data) {
  if (!no_data) return NAN;
  return WithSampleType(type, [&]<typename T>(T) -> double {
    const auto stored = static_cast<double>(Saturate<T>(*no_data));
    return std::is_integral_v<T> && stored != *no_data ? NAN : stored;
  });
}

}  // namespace frhd
