// Cubes seen as images.
#pragma once

#include <Eigen/Core>
#include <type_traits>

#include "base/cube.h"

namespace frhd {

// Where an index lands if 0..size is mirrored about its first and last entries.
inline Eigen::Index Mirror(Eigen::Index index, Eigen::Index size) {
  if (size == 1) return 0;
  const Eigen::Index folded = std::abs(index) % (2 * size - 2);
  return folded < size ? folded : 2 * size - 2 - folded;
}

// One band as an array of rows × columns, in place.
template <typename MaybeConstCube>
auto BandImage(MaybeConstCube& cube, size_t band) {
  return Eigen::ArrayXXf::Map(
      cube.line(0, band), static_cast<Eigen::Index>(cube.rows()),
      static_cast<Eigen::Index>(cube.columns()),
      Eigen::OuterStride<>(static_cast<Eigen::Index>(cube.bands() * cube.stride())));
}

// One column as an array of rows × bands, in place.
template <typename MaybeConstCube>
auto ColumnImage(MaybeConstCube& cube, size_t column) {
  return Eigen::ArrayXXf::Map(cube.line(column), static_cast<Eigen::Index>(cube.rows()),
                              static_cast<Eigen::Index>(cube.bands()),
                              Eigen::OuterStride<>(static_cast<Eigen::Index>(cube.stride())));
}

// Whether a pixel is a corner of a square of 2 × 2 whose other samples in the band are all `alike`.
template <typename Predicate>
bool IsInSquare(const Cube& cube, size_t row, size_t column, size_t band, const Predicate& alike) {
  for (const size_t r : {row - 1, row + 1}) {  // Below zero wraps round to outside.
    for (const size_t c : {column - 1, column + 1}) {
      if (r < cube.rows() && c < cube.columns() && alike(cube.at(r, column, band)) &&
          alike(cube.at(row, c, band)) && alike(cube.at(r, c, band))) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace frhd
