#include "base/cube.h"

#include <algorithm>

#include "base/parallel.h"

namespace frhd {

void Cube::Reshape(const Shape& shape, size_t most_bands) {
  if (Bytes(shape) > buffer_.size()) {
    buffer_ = Buffer();
    buffer_ = Buffer(Bytes({shape.rows, shape.columns, std::max(shape.bands, most_bands)}));
  }
  shape_ = shape;
  stride_ = Stride(shape.rows);
}

Cube Cube::Clone() const {
  Cube copy(shape_);
  ParallelBlocks(columns(), [&](Block block) {
    std::copy(line(block.begin), line(block.end), copy.line(block.begin));
  });
  return copy;
}

Cube Cube::Transposed() const {
  Cube result({.rows = columns(), .columns = rows(), .bands = bands()});
  // Squares of whole cache lines, so that each is read and written once.
  ParallelFor(stride_ / kLineMultiple, [&](size_t square) {
    const size_t top = square * kLineMultiple;
    const size_t bottom = std::min(top + kLineMultiple, rows());
    for (size_t band = 0; band < bands(); ++band) {
      for (size_t left = 0; left < columns(); left += kLineMultiple) {
        const size_t right = std::min(left + kLineMultiple, columns());
        for (size_t row = top; row < bottom; ++row) {
          float* out = result.line(row, band);
          for (size_t column = left; column < right; ++column) out[column] = at(row, column, band);
        }
      }
    }
  });
  return result;
}

void Cube::Fill(float value) {
  ParallelBlocks(columns(),
                 [&](Block block) { std::fill(line(block.begin), line(block.end), value); });
}

}  // namespace frhd
