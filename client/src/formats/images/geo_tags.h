// Georeferencing, between a GDAL dataset and ENVI's keys.
#pragma once

#include <gdal.h>
#include <ogr_spatialref.h>

#include <string>
#include <string_view>
#include <vector>

#include "formats/base/georeference.h"

namespace frhd::formats {

// `crs` is well-known text, or empty.
void SetPosition(const std::optional<Transform>& transform, const std::string& crs,
                 Metadata& metadata, std::vector<std::string>& warnings);

// Empty if the metadata names none.
OGRSpatialReference CrsOf(const Metadata& metadata);

// The coordinate system, the transform, control points and rational polynomials.
void ReadGeoTags(GDALDatasetH dataset, Metadata& metadata, std::vector<std::string>& warnings);

// Takes what it has written out of the metadata.
void WriteGeoTags(Metadata& metadata, GDALDatasetH dataset);

}  // namespace frhd::formats
