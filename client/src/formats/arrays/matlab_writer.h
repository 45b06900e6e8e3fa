// Writes a MATLAB file: the cube, and its metadata as variables beside it.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/cube_file.h"

namespace frhd::formats {

// Version 5, which SciPy and Octave read, or 7.3 for a cube of 2 GiB or more, which 5 cannot hold.
std::unique_ptr<CubeWriter> CreateMatlab(const std::filesystem::path& path, const CubeInfo& info);

}  // namespace frhd::formats
