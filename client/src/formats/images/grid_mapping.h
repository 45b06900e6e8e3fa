// CF's grid mappings, which GDAL's own netCDF driver translates.
#pragma once

#include <ogr_spatialref.h>

#include <string>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

// Well-known text, or empty.
std::string WktOf(const OGRSpatialReference& crs);

// See ImagesModule.
void ResolvePosition(Metadata& metadata, std::vector<std::string>& warnings);
void AddGridMapping(Metadata& metadata);

}  // namespace frhd::formats
