// Metadata, between a GDAL dataset and ENVI's keys.
#pragma once

#include <gdal.h>

#include <map>
#include <span>
#include <string>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

// What one band says of itself, under the key of the list that it belongs in.
using BandTags = std::map<std::string, std::string>;

BandTags ReadBandTags(GDALRasterBandH band);
// GDAL counts bands from 1.
std::vector<BandTags> ReadEachBand(GDALDatasetH dataset, std::span<const int> numbers);

// The dataset's own items and georeferencing, and a list for each tag of the bands.
Metadata ReadTags(GDALDatasetH dataset, const std::vector<BandTags>& bands,
                  std::vector<std::string>& warnings);

void WriteTags(const CubeInfo& info, GDALDatasetH dataset);

}  // namespace frhd::formats
