// Tells a file's format.
#pragma once

#include <filesystem>

#include "formats/base/module.h"

namespace frhd::formats {

// From its first bytes, and failing that from its name.
Format InputFormat(const std::filesystem::path& path);

// From its name.
Format OutputFormat(const std::filesystem::path& path);

}  // namespace frhd::formats
