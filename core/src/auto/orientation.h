#pragma once

#include "base/cube.h"

namespace frhd {

// Lines shorter than this cannot be told from the scene.
constexpr size_t kShortestLine = 8;

// Whether stripes and dead lines, if there are any, run along the rows rather than the columns.
// The transposed cube gets the opposite answer, unless both ways look exactly alike.
bool LinesRunAlongRows(const Cube& cube);

}  // namespace frhd
