// Formats that need large libraries lie in modules, which are loaded only when a file needs them:
// loading GDAL alone takes a tenth of a second.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/cube_file.h"

namespace frhd::formats {

enum class Format { kEnvi, kNpy, kTiff, kImageFolder, kMatlab, kHdf5, kNetcdf };

// Each module exports one, named frhd_module.
struct Module {
  std::unique_ptr<CubeReader> (*open)(Format, const std::filesystem::path&, const ReadOptions&);
  // A module writes one format. The cube has an order that PreferredOrder gave.
  std::unique_ptr<CubeWriter> (*create)(const std::filesystem::path&, const CubeInfo&);
};

}  // namespace frhd::formats
