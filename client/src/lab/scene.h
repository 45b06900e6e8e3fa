// A synthetic cube with no noise: a landscape from 400 to 2500 nm, with values from 0 to 1.
#pragma once

#include <cstdint>
#include <memory>

#include "formats/cube_file.h"

namespace frhd::lab {

// Always the same scene, which a longer or wider cube sees more of. Its bands are made as they
// are read.
std::unique_ptr<formats::CubeReader> MakeScene(uint64_t rows, uint64_t columns, uint64_t bands);

}  // namespace frhd::lab
