// Which of a file's arrays make up the cube.
#pragma once

#include <string>
#include <vector>

#include "formats/catalog/assembly.h"

namespace frhd::formats {

// The one that the options name, or else the only plausible one. A failure lists the choices.
Assembly FindCube(ArrayFile& file, const ReadOptions& options, std::vector<std::string>& warnings);

}  // namespace frhd::formats
