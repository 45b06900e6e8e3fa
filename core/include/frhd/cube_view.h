// How a caller describes a cube that it holds in memory.
#pragma once

#include <cstddef>
#include <cstdint>

#include "frhd/sample_type.h"

namespace frhd {

struct Shape {
  size_t rows = 0;
  size_t columns = 0;
  size_t bands = 0;

  size_t pixels() const { return rows * columns; }
  size_t samples() const { return rows * columns * bands; }
  bool operator==(const Shape&) const = default;
};

size_t SampleBytes(SampleType type);

// What `value` becomes in a sample of this type: rounded, and saturated.
double StoredAs(SampleType type, double value);

// The distance, in samples, between neighbours along each axis.
struct Strides {
  size_t row = 0;
  size_t column = 0;
  size_t band = 0;

  size_t Offset(size_t r, size_t c, size_t b) const { return r * row + c * column + b * band; }
};

Strides DenseStrides(const Shape& shape, Interleave interleave);

// Samples that the caller owns: in the machine's byte order, and aligned to their type.
template <typename Void>
struct BasicCubeView {
  Void* data = nullptr;
  SampleType type = SampleType::kFloat32;
  Shape shape;
  Strides strides;
};

using CubeView = BasicCubeView<const void>;
using MutableCubeView = BasicCubeView<void>;

}  // namespace frhd
