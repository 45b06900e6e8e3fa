// Tells a file's format.
#pragma once

#include <filesystem>

#include "formats/base/module.h"

namespace frhd::formats {

struct Input {
  Format format;
  std::filesystem::path path;  // Of the samples, if the given file only describes them.
};

// From its first bytes, the files beside it, and failing those its name.
Input FindInput(const std::filesystem::path& path);

// From its name. All names of NetCDF and HDF5 files give kHdf5.
Format OutputFormat(const std::filesystem::path& path);

}  // namespace frhd::formats
