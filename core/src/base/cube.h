#pragma once

#include <cstdint>

#include "frhd/buffer.h"
#include "frhd/cube_view.h"

namespace frhd {

// The solvers' array: float32, laid out as [column][band][row]. A line, which is one column of one
// band, is contiguous and fits the L1 cache; so a column is a small matrix of bands × rows.
// Lines are padded with zeros to whole vectors, and whoever writes them keeps the padding zero.
// NaN marks a missing sample. Coefficient images are cubes too, with a band for each component.
class Cube {
 public:
  static constexpr size_t kLineMultiple = 16;

  static size_t Stride(size_t rows) {
    return (rows + kLineMultiple - 1) / kLineMultiple * kLineMultiple;
  }
  static uint64_t Bytes(const Shape& shape) {
    return Stride(shape.rows) * shape.columns * shape.bands * sizeof(float);
  }

  Cube() = default;
  explicit Cube(const Shape& shape)  // All zero.
      : shape_(shape), stride_(Stride(shape.rows)), buffer_(Bytes(shape)) {}

  // Takes another shape, in the memory that it has if that is enough: the first touch of fresh
  // pages takes as long as a filter does. The samples are then whatever was there, padding
  // included. New memory has room for `most_bands`, which costs nothing until it is used.
  void Reshape(const Shape& shape, size_t most_bands = 0);

  const Shape& shape() const { return shape_; }
  size_t rows() const { return shape_.rows; }
  size_t columns() const { return shape_.columns; }
  size_t bands() const { return shape_.bands; }
  size_t stride() const { return stride_; }  // A line's length with its padding.
  bool empty() const { return buffer_.size() == 0; }

  float* line(size_t column, size_t band = 0) {
    return reinterpret_cast<float*>(buffer_.data()) + (column * bands() + band) * stride_;
  }
  const float* line(size_t column, size_t band = 0) const {
    return reinterpret_cast<const float*>(buffer_.data()) + (column * bands() + band) * stride_;
  }
  float& at(size_t row, size_t column, size_t band) { return line(column, band)[row]; }
  float at(size_t row, size_t column, size_t band) const { return line(column, band)[row]; }

  Cube Clone() const;
  Cube Transposed() const;  // With rows and columns swapped.
  void Fill(float value);   // Padding included.

 private:
  Shape shape_;
  size_t stride_ = 0;
  Buffer buffer_;
};

}  // namespace frhd
