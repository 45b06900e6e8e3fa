#pragma once

#include "base/cube.h"

namespace frhd {

// Whether stripes and dead lines, if there are any, run along the rows rather than the columns.
// Where both ways look much alike, the answer is no.
bool LinesRunAlongRows(const Cube& cube);

}  // namespace frhd
