// Cubes that GDAL reads and writes.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/cube_file.h"

namespace frhd::formats {

// One image of many bands, or one page for each band.
std::unique_ptr<CubeReader> OpenTiff(const std::filesystem::path& path, const ReadOptions& options);

// One PNG or TIFF file for each band, in the natural order of their names.
std::unique_ptr<CubeReader> OpenImageFolder(const std::filesystem::path& path,
                                            const ReadOptions& options);

// The cube's order is BSQ or BIP, row by row.
std::unique_ptr<CubeWriter> CreateTiff(const std::filesystem::path& path, const CubeInfo& info);

}  // namespace frhd::formats
