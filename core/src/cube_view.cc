#include "frhd/cube_view.h"

#include "samples/sample_types.h"

namespace frhd {

size_t SampleBytes(SampleType type) {
  return WithSampleType(type, []<typename T>(T) { return sizeof(T); });
}

double StoredAs(SampleType type, double value) {
  return WithSampleType(type,
                        [&]<typename T>(T) { return static_cast<double>(Saturate<T>(value)); });
}

Strides DenseStrides(const Shape& shape, Interleave interleave) {
  switch (interleave) {
    case Interleave::kBsq:
      return {.row = shape.columns, .column = 1, .band = shape.pixels()};
    case Interleave::kBil:
      return {.row = shape.columns * shape.bands, .column = 1, .band = shape.columns};
    case Interleave::kBip:
      break;
  }
  return {.row = shape.columns * shape.bands, .column = shape.bands, .band = 1};
}

}  // namespace frhd
