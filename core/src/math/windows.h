#pragma once

#include <cstdint>
#include <vector>

#include "base/cube.h"
#include "frhd/window.h"

namespace frhd {

// Every index of these spans, in order.
std::vector<size_t> Indices(const std::vector<Span>& spans);

// The pixels where the strips of a mosaic meet, as [column][row]: the first row and column of every
// later strip. They are taken as missing, or the seams would look like stripes. Empty if the window
// is in one piece.
std::vector<uint8_t> Seams(const Window& window);

// At most this many rows and columns, each in so many strips, spread evenly over the pixels that
// are not zero in the image `present`.
Window Mosaic(const Cube& present, size_t rows, size_t columns, size_t strips);

// The samples of a window, side by side.
Cube Gather(const Cube& cube, const Window& window);

}  // namespace frhd
