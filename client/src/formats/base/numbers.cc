#include "formats/base/numbers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

namespace frhd::formats {
namespace {

struct Half {
  static constexpr double kLargest = 65504;

  static Half Nearest(double value) {
    if (!std::isfinite(value)) return {uint16_t(value > 0 ? 0x7C00 : value < 0 ? 0xFC00 : 0x7E00)};
    const double size = std::min(std::abs(value), kLargest);
    const int exponent = std::max(std::ilogb(size), -14);
    // The leading one, which is not stored, carries into the exponent.
    const long bits = ((exponent + 14) << 10) + std::lrint(std::ldexp(size, 10 - exponent));
    return {static_cast<uint16_t>(bits | (std::signbit(value) ? 0x8000 : 0))};
  }

  uint16_t bits;

  explicit operator double() const {
    const int exponent = bits >> 10 & 0x1F;
    const int fraction = bits & 0x3FF;
    if (exponent == 0x1F && fraction != 0) return NAN;
    const double size = exponent == 0x1F ? HUGE_VAL
                        : exponent == 0  ? std::ldexp(fraction, -24)
                                         : std::ldexp(fraction + 0x400, exponent - 25);
    return bits >> 15 != 0 ? -size : size;
  }
};

template <typename T>
void Widen(const std::byte* samples, std::span<double> values) {
  for (double& value : values) {
    T sample;
    std::memcpy(&sample, samples, sizeof(T));
    samples += sizeof(T);
    value = static_cast<double>(sample);
  }
}

template <typename T>
Range Limits() {
  if constexpr (std::is_same_v<T, Half>) {
    return {-Half::kLargest, Half::kLargest};
  } else {
    return {static_cast<double>(std::numeric_limits<T>::lowest()),
            static_cast<double>(std::numeric_limits<T>::max())};
  }
}

template <typename T>
void Narrow(double value, std::byte* sample) {
  const auto [low, high] = Limits<T>();
  T stored{};
  if constexpr (std::is_same_v<T, Half>) {
    stored = Half::Nearest(value);
  } else if constexpr (std::is_floating_point_v<T>) {
    stored = static_cast<T>(std::isinf(value) ? value : std::clamp(value, low, high));
  } else if (value >= high) {  // The limits of 64-bit integers round upwards in a double.
    stored = std::numeric_limits<T>::max();
  } else if (!std::isnan(value)) {
    stored = static_cast<T>(std::rint(std::max(value, low)));
  }
  std::memcpy(sample, &stored, sizeof(T));
}

struct Codec {
  void (*widen)(const std::byte*, std::span<double>);
  void (*narrow)(double, std::byte*);
  Range (*limits)();
};

template <typename... T>
constexpr std::array kCodecsOf{Codec{Widen<T>, Narrow<T>, Limits<T>}...};

const Codec& CodecOf(SampleType type) {
  // In the order of SampleType.
  return kCodecsOf<uint8_t, int8_t, uint16_t, int16_t, uint32_t, int32_t, uint64_t, int64_t, Half,
                   float, double>[static_cast<int>(type)];
}

}  // namespace

Range LimitsOf(SampleType type) { return CodecOf(type).limits(); }

void ToDoubles(SampleType type, const std::byte* samples, std::span<double> values) {
  CodecOf(type).widen(samples, values);
}

double LoadNumber(SampleType type, const std::byte* sample) {
  double value = 0;
  ToDoubles(type, sample, {&value, 1});
  return value;
}

void StoreNumber(SampleType type, double value, std::byte* sample) {
  CodecOf(type).narrow(value, sample);
}

double AsStored(SampleType type, double value) {
  std::array<std::byte, sizeof(double)> sample{};
  StoreNumber(type, value, sample.data());
  return LoadNumber(type, sample.data());
}

}  // namespace frhd::formats
