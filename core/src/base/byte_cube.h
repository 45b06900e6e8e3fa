// A byte for each sample.
#pragma once

#include <Eigen/Core>
#include <cstdint>

#include "base/cube.h"

namespace frhd {

// It is laid out like a Cube, and starts as zeros.
class ByteCube {
 public:
  ByteCube() = default;
  explicit ByteCube(const Shape& shape)
      : shape_(shape),
        stride_(Cube::Stride(shape.rows)),
        buffer_(Cube::Bytes(shape) / sizeof(float)) {}

  bool empty() const { return buffer_.size() == 0; }

  uint8_t* line(size_t column, size_t band) {
    return reinterpret_cast<uint8_t*>(buffer_.data()) + (column * shape_.bands + band) * stride_;
  }
  const uint8_t* line(size_t column, size_t band) const {
    return reinterpret_cast<const uint8_t*>(buffer_.data()) +
           (column * shape_.bands + band) * stride_;
  }
  // One band, as rows × columns.
  auto Image(size_t band) { return ImageAt(line(0, band)); }
  auto Image(size_t band) const { return ImageAt(line(0, band)); }

  ByteCube Transposed() const {
    ByteCube turned({shape_.columns, shape_.rows, shape_.bands});
    for (size_t band = 0; band < shape_.bands; ++band) turned.Image(band) = Image(band).transpose();
    return turned;
  }

 private:
  template <typename Byte>
  using Map = Eigen::Map<std::conditional_t<std::is_const_v<Byte>, const Eigen::ArrayXX<uint8_t>,
                                            Eigen::ArrayXX<uint8_t>>,
                         Eigen::Unaligned, Eigen::OuterStride<>>;
  template <typename Byte>
  Map<Byte> ImageAt(Byte* first) const {
    return {first, static_cast<Eigen::Index>(shape_.rows),
            static_cast<Eigen::Index>(shape_.columns),
            Eigen::OuterStride<>(static_cast<Eigen::Index>(shape_.bands * stride_))};
  }

  Shape shape_;
  size_t stride_ = 0;
  Buffer buffer_;
};

}  // namespace frhd
