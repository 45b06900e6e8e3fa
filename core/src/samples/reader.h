#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "frhd/input.h"
#include "samples/sample_types.h"

namespace frhd {

struct Interval {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
};

// Reads the caller's samples as doubles, and knows which of them are missing.
class SampleReader {
 public:
  explicit SampleReader(const Input& input)
      : cube_(input.cube),
        mask_(input.missing),
        no_data_(NoDataAs(input.cube.type, input.no_data)) {}

  const Shape& shape() const { return cube_.shape; }
  const Strides& strides() const { return cube_.strides; }

  // `count` samples down a column, as they are stored.
  void ReadStored(size_t row, size_t column, size_t band, size_t count, double* out) const {
    WithSampleType(cube_.type, [&]<typename T>(T) {
      const T* first = static_cast<const T*>(cube_.data) + cube_.strides.Offset(row, column, band);
      const size_t step = cube_.strides.row;
      for (size_t i = 0; i < count; ++i) out[i] = static_cast<double>(first[i * step]);
    });
  }

  // The same, with NaN for every kind of missing sample.
  void Read(size_t row, size_t column, size_t band, size_t count, double* out) const {
    ReadStored(row, column, band, count, out);
    const double no_data = no_data_;
    const auto [low, high] = valid_;
    for (size_t i = 0; i < count; ++i) {
      out[i] = out[i] == no_data || out[i] <= low || out[i] >= high ? NAN : out[i];
    }
    for (size_t i = 0; mask_ != nullptr && i < count; ++i) {
      if (mask_[cube_.strides.Offset(row + i, column, band)] != 0) out[i] = NAN;
    }
    for (size_t i = 0; !blank_.empty() && i < count; ++i) {
      if (blank_[column * shape().rows + row + i] != 0) out[i] = NAN;
    }
  }

  double At(size_t row, size_t column, size_t band) const {
    double value = 0;
    Read(row, column, band, 1, &value);
    return value;
  }

  // The least and the greatest value. Samples under the mask, and in blank pixels, may count.
  Interval Extremes() const;

  // Makes all samples missing that are not strictly between these ends.
  void KeepWithin(Interval valid) { valid_ = valid; }

  // Makes whole pixels missing: a byte for each, as [column][row].
  void Blank(const std::vector<uint8_t>& pixels) {
    blank_.resize(std::max(blank_.size(), pixels.size()));
    for (size_t i = 0; i < pixels.size(); ++i) blank_[i] |= pixels[i];
  }

 private:
  CubeView cube_;
  const uint8_t* mask_;
  double no_data_;
  Interval valid_;
  std::vector<uint8_t> blank_;
};

// Calls visit(row, column) for about `count` pixels, on evenly spaced anti-diagonals: these cross
// all rows and columns alike, and a transposed cube has the same ones.
template <typename Visitor>
void ForSomePixels(const Shape& shape, size_t count, const Visitor& visit) {
  const size_t spacing = shape.pixels() / count | 1;  // Odd, to miss patterns of two.
  for (size_t row = 0; row < shape.rows; ++row) {
    for (size_t column = (spacing - row % spacing) % spacing; column < shape.columns;
         column += spacing) {
      visit(row, column);
    }
  }
}

}  // namespace frhd
