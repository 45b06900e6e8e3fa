// Georeferencing, between a GDAL dataset and ENVI's keys.
#pragma once

#include <gdal.h>

#include <string>
#include <string_view>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

// The coordinate system, the transform, control points and rational polynomials.
void ReadGeoTags(GDALDatasetH dataset, Metadata& metadata, std::vector<std::string>& warnings);

// Takes what it has written out of the metadata.
void WriteGeoTags(Metadata& metadata, GDALDatasetH dataset);

}  // namespace frhd::formats
