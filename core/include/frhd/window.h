// Parts of a cube.
#pragma once

#include <cstddef>
#include <vector>

#include "frhd/cube_view.h"

namespace frhd {

struct Span {
  size_t begin = 0;
  size_t size = 0;

  size_t end() const { return begin + size; }
  bool operator==(const Span&) const = default;
};

// All bands of some rows and columns of a cube. They are read into one small cube, in this order.
struct Window {
  std::vector<Span> rows;
  std::vector<Span> columns;

  Shape ShapeWith(size_t bands) const;
};

}  // namespace frhd
