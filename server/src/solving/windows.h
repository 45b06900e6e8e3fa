// Moves the samples of a window between a stored cube and memory, where they lie as a small cube
// of the same type and interleave.
#pragma once

#include "frhd/tiles.h"
#include "frhd/v1/cube.pb.h"
#include "storage/spool.h"

namespace frhd::server {

v1::Cube CubeOf(const Window& window, const v1::Cube& whole);

// The first rows and columns of a cube, as many as `shape` has.
Window TopLeft(const Shape& shape);

// The cube lies in the spool from the byte `start` on.
Buffer ReadWindow(Spool& spool, const v1::Cube& cube, const Window& window, uint64_t start = 0);
void WriteWindow(Spool& spool, const v1::Cube& cube, const Window& window,
                 const std::byte* samples);

// Moves the samples of a tile's kept part to the front of those of its window, and returns them.
std::span<const std::byte> CropToKept(const v1::Cube& cube, const Part& tile, Buffer& samples);

}  // namespace frhd::server
