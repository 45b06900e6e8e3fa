// GDAL's datasets, and moving their samples.
#pragma once

#include <gdal.h>

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

struct CloseDataset {
  void operator()(GDALDatasetH dataset) const { GDALClose(dataset); }
};
using Dataset = std::unique_ptr<void, CloseDataset>;

// With `all_drivers` false, it has only those that never follow a name in a file.
void StartGdal(bool all_drivers);

// A name that GDAL cannot take for a URL, or for anything else but that file.
std::string GdalName(const std::filesystem::path& path);

// A TIFF or PNG file, or a TIFF file's page.
Dataset OpenImage(const std::string& gdal_name);

// Fails if the image claims far more samples than its file can hold, before GDAL allocates them.
// False if its last block is absent: GDAL reads a sparse and a damaged table of blocks alike.
bool CheckBlocks(GDALDatasetH dataset, const std::filesystem::path& file);
inline constexpr const char* kAbsentBlocks =
    "sparse or damaged: absent blocks read as no-data or 0";

// The "name=value" items of a dataset or band, in UTF-8.
Metadata ItemsOf(GDALMajorObjectH object, const char* domain = nullptr);

// The files that GDAL reads for it, beginning with `path`. Fails if one is not local.
std::vector<std::filesystem::path> FilesOf(GDALDatasetH dataset, const std::filesystem::path& path);

// Fails with GDAL's last message.
[[noreturn]] void FailInGdal(std::string_view action);

Layout LayoutOf(GDALDatasetH dataset);
// Of a tile or strip, which GDAL unpacks as a whole.
Layout BlockOf(GDALDatasetH dataset);
GDALDataType GdalType(SampleType type);
std::optional<SampleType> SampleTypeOf(GDALDataType type);

// Moves a slab of the dataset, whose samples have this layout, as SlabReader defines one.
void Transfer(GDALRWFlag direction, GDALDatasetH dataset, const Layout& layout, uint64_t first,
              uint64_t count, std::byte* samples);

}  // namespace frhd::formats
