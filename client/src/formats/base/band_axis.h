// Tells from the samples alone which axis holds the bands.
#pragma once

#include <optional>

#include "formats/base/layout.h"
#include "formats/cube_file.h"

namespace frhd::formats {

// The axis that clearly does, if any. It reads a few dozen planes at most.
std::optional<Axis> BandAxisBySamples(CubeReader& cube);

}  // namespace frhd::formats
