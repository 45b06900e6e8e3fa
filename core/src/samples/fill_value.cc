#include "samples/fill_value.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/parallel.h"

namespace frhd {
namespace {

constexpr size_t kMinPixels = 4;
constexpr size_t kSolidReach = 3;  // Wider than dead lines come.
constexpr size_t kRangePixels = 512;

// For each pixel, the value that all its measured bands share, or NaN.
std::vector<double> FlatValues(const SampleReader& reader, const std::vector<size_t>& bands) {
  const Shape& shape = reader.shape();
  std::vector<double> flat(shape.pixels());
  ParallelFor(shape.columns, [&](size_t column) {
    for (size_t row = 0; row < shape.rows; ++row) {
      double shared = NAN;
      size_t agreeing = 0;
      for (const size_t band : bands) {
        const double value = reader.At(row, column, band);
        if (std::isnan(value)) continue;
        if (agreeing > 0 && value != shared) {
          agreeing = 0;
          break;
        }
        shared = value;
        ++agreeing;
      }
      flat[column * shape.rows + row] = agreeing > 1 ? shared : NAN;
    }
  });
  return flat;
}

FillValue PixelsOf(double filler, const std::vector<double>& flat) {
  FillValue fill{.value = filler};
  for (const double value : flat) fill.pixels.push_back(value == filler ? 1 : 0);
  fill.count = std::ranges::count(fill.pixels, 1);
  return fill;
}

// Whether a good share of the pixels lie amid others, or the image's edge, on all four sides.
bool IsSolid(const FillValue& fill, const Shape& shape) {
  const auto filled = [&](size_t row, size_t column) {  // Below zero wraps round to outside.
    return row >= shape.rows || column >= shape.columns ||
           fill.pixels[column * shape.rows + row] != 0;
  };
  size_t inner = 0;
  for (size_t column = 0; column < shape.columns; ++column) {
    for (size_t row = 0; row < shape.rows; ++row) {
      bool surrounded = filled(row, column);
      for (size_t step = 1; surrounded && step <= kSolidReach; ++step) {
        surrounded = filled(row - step, column) && filled(row + step, column) &&
                     filled(row, column - step) && filled(row, column + step);
      }
      inner += surrounded ? 1 : 0;
    }
  }
  return 5 * inner >= fill.count;
}

// The samples of the pixels that do not have the fill.
struct OtherSamples {
  OtherSamples(const FillValue& fill, const SampleReader& reader,
               const std::vector<size_t>& bands) {
    double samples = 0;
    ForSomePixels(reader.shape(), kRangePixels, [&](size_t row, size_t column) {
      if (fill.pixels[column * reader.shape().rows + row] != 0) return;
      for (const size_t band : bands) {
        const double value = reader.At(row, column, band);
        ++samples;
        if (value == fill.value) {
          ++equal_share;
        } else {  // These pass over NaN.
          lowest = std::min(lowest, value);
          highest = std::max(highest, value);
        }
      }
    });
    equal_share /= std::max(samples, 1.0);
  }

  double lowest = HUGE_VAL;  // Of those that differ from the fill.
  double highest = -HUGE_VAL;
  double equal_share = 0;
};

// Whether no sensor would give the value: it is below all other samples, or far above them. Hot
// and saturated pixels are near the top, and salt and pepper is in single bands too.
bool IsOutOfRange(const FillValue& fill, const OtherSamples& others, size_t bands) {
  const auto [lowest, highest, equal_share] = others;
  const double chance = std::pow(equal_share, bands);
  const double share = static_cast<double>(fill.count) / static_cast<double>(fill.pixels.size());
  return (fill.value < lowest || fill.value - highest > highest - lowest) && share > 20 * chance;
}

}  // namespace

std::optional<FillValue> FindUndeclaredFill(const SampleReader& reader,
                                            const std::vector<size_t>& bands,
                                            std::optional<double> known) {
  const std::vector<double> flat = FlatValues(reader, bands);
  if (known) return PixelsOf(*known, flat);
  std::map<double, size_t> counts;
  ForSomePixels(reader.shape(), 1 << 16, [&](size_t row, size_t column) {
    const double value = flat[column * reader.shape().rows + row];
    if (!std::isnan(value)) ++counts[value];
  });
  if (counts.empty()) return std::nullopt;

  const auto commonest =
      std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; });
  FillValue fill = PixelsOf(commonest->first, flat);
  if (fill.count < kMinPixels || fill.count == flat.size()) return std::nullopt;
  const OtherSamples others(fill, reader, bands);
  if (others.equal_share > 0.5) return std::nullopt;  // Sparse counts: these pixels saw no photon.
  if (IsSolid(fill, reader.shape()) ||
      (fill.value != 0 && IsOutOfRange(fill, others, bands.size()))) {
    return fill;
  }
  return std::nullopt;
}

}  // namespace frhd
