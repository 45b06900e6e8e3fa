#include "formats/base/samples.h"

#include <algorithm>
#include <cmath>

#include "formats/base/layout.h"
#include "formats/base/reorder.h"

namespace frhd::formats {
namespace {

constexpr Order kBandByBand{Interleave::kBsq};

}  // namespace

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
