// From a line scanner's raw counts to reflectance.
#pragma once

#include <memory>

#include "formats/cube_file.h"

namespace frhd::formats {

// Gives (raw − dark) / (white − dark) as float32, or raw − dark if there is no white frame. Either
// frame may be null. A frame has the cube's bands, the cube's columns or else one, and any number
// of rows, which are averaged. The samples of an element that gives no signal are NaN.
std::unique_ptr<CubeReader> Calibrate(std::unique_ptr<CubeReader> raw, CubeReader* dark,
                                      CubeReader* white);

}  // namespace frhd::formats
