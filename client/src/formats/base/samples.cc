#include "formats/base/samples.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "formats/base/layout.h"
#include "formats/base/reorder.h"

namespace frhd::formats {
namespace {

constexpr Order kBandByBand{Interleave::kBsq};

struct Half {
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

}  // namespace

void ToDoubles(SampleType type, const std::byte* samples, std::span<double> values) {
  // In the order of SampleType.
  constexpr std::array kWiden = {Widen<uint8_t>,  Widen<int8_t>,  Widen<uint16_t>, Widen<int16_t>,
                                 Widen<uint32_t>, Widen<int32_t>, Widen<uint64_t>, Widen<int64_t>,
                                 Widen<Half>,     Widen<float>,   Widen<double>};
  kWiden[static_cast<int>(type)](samples, values);
}

BandReader::BandReader(std::unique_ptr<CubeReader> cube, const std::filesystem::path& neighbour)
    : cube_(cube->info().layout.order == kBandByBand ? std::move(cube)
                                                     : Reorder(*cube, kBandByBand, neighbour)),
      missing_(info()),
      bytes_(layout().columns * SampleBytes(layout().type)),
      row_(layout().columns) {}

std::span<const double> BandReader::Row(uint64_t band, uint64_t row) {
  cube_->Read((band * layout().rows + row) * bytes_.size(), bytes_);
  ToDoubles(layout().type, bytes_.data(), row_);
  missing_.ReplaceWithNan(row_);
  return row_;
}

std::vector<double> BandReader::Band(uint64_t band) {
  std::vector<double> values;
  for (uint64_t row = 0; row < layout().rows; ++row) {
    const std::span<const double> next = Row(band, row);
    values.insert(values.end(), next.begin(), next.end());
  }
  return values;
}

Range RangeOf(std::span<const double> values) {
  Range range{HUGE_VAL, -HUGE_VAL};
  for (const double value : values)
    range = {std::min(range.low, value), std::max(range.high, value)};
  return range.low <= range.high ? range : Range{};
}

void WriteValues(CubeWriter& writer, SampleType type, std::span<const double> values) {
  if (type == SampleType::kFloat64) return writer.Write(std::as_bytes(values));
  const std::vector<float> floats(values.begin(), values.end());
  writer.Write(std::as_bytes(std::span(floats)));
}

}  // namespace frhd::formats
