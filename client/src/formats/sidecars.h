// Metadata in files beside a cube.
#pragma once

#include <filesystem>

#include "formats/base/module.h"

namespace frhd::formats {

// Adds what they say and the cube's own file does not, and counts them among its files.
void ReadSidecars(Format format, const std::filesystem::path& path, Source& source);

}  // namespace frhd::formats
