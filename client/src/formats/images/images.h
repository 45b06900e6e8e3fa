// Cubes that GDAL reads and writes.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/base/reader.h"
#include "formats/catalog/array_file.h"
#include "formats/images/dataset.h"

namespace frhd::formats {

// One image of many bands, or one page for each band.
std::unique_ptr<SourceReader> OpenTiff(const std::filesystem::path& path,
                                       const ReadOptions& options);

// One PNG or TIFF file for each band, in the natural order of their names.
std::unique_ptr<SourceReader> OpenImageFolder(const std::filesystem::path& path,
                                              const ReadOptions& options);

// Null if GDAL does not know the format.
std::unique_ptr<SourceReader> OpenAnyRaster(const std::filesystem::path& path,
                                            const ReadOptions& options);

// Of a dataset that was opened as multidimensional.
std::unique_ptr<ArrayFile> ListArrays(Dataset dataset);

// See ImagesModule.
Metadata ReadGdalNotes(const std::filesystem::path& data, std::vector<std::string>& warnings);
Metadata ReadVendorXml(const std::filesystem::path& xml, const std::filesystem::path& image,
                       uint64_t bands);

// A GeoTIFF. The cube's order is BSQ or BIP, row by row.
std::unique_ptr<CubeWriter> CreateTiff(const std::filesystem::path& path, const CubeInfo& info);

// An ImageJ or OME stack. The cube's order is BSQ.
std::unique_ptr<CubeWriter> CreateStack(const std::filesystem::path& path, const CubeInfo& info);

}  // namespace frhd::formats
