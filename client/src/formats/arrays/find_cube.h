// Which of a file's arrays is the cube, and what its axes mean.
#pragma once

#include <string>
#include <vector>

#include "formats/arrays/array_file.h"

namespace frhd::formats {

// The one that `variable` names, or else the only plausible one. A failure lists the choices.
const Array& FindCube(ArrayFile& file, const std::string& variable);

// From `axes` if they are given, or else from what the file says.
Layout FindLayout(ArrayFile& file, const Array& cube, const std::string& axes,
                  std::vector<std::string>& warnings);

}  // namespace frhd::formats
