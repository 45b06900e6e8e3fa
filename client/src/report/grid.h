// Some of a cube's samples, so that a picture of a cube of any size takes little time and memory.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "formats/base/layout.h"
#include "report/comparison.h"

namespace frhd::report {

// The rows, columns and bands to take, by formats::Axis. Rising ones are read fastest.
using Grid = std::array<std::vector<uint64_t>, 3>;

// `count` indices, evenly spread below `extent`. They repeat if there are more of them.
std::vector<uint64_t> Spread(uint64_t extent, uint64_t count);

// For each band of a grid, its pixels row by row. Missing samples are NaN.
using Planes = std::vector<std::vector<double>>;

Planes ReadPlanes(formats::CubeReader& cube, const formats::MissingValues& missing,
                  const Grid& grid);

struct GridSamples {
  Planes input;
  Planes result;
};

GridSamples ReadGrid(const Comparison& cubes, const Grid& grid);

}  // namespace frhd::report
