// Where a cube lies on the map, as far as its metadata says without a database of projections.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "formats/cube_file.h"

namespace frhd::formats {

// A transform with shear, which ENVI's "map info" cannot hold.
inline constexpr std::string_view kTransformKey = "geo transform";
// A coordinate system that is still to be looked up: by its EPSG code, or by the attributes of a CF
// grid mapping, each after this prefix.
inline constexpr std::string_view kEpsgKey = "frhd epsg";
inline constexpr std::string_view kGridMappingPrefix = "frhd grid mapping ";
// The unit of the transform, as CF spells it, where that is known apart from the coordinate system.
inline constexpr std::string_view kMapUnitsKey = "frhd map units";

// In GDAL's order: x = t[0] + t[1] column + t[2] row, and y = t[3] + t[4] column + t[5] row, from
// the outer corner of the first pixel.
using Transform = std::array<double, 6>;

// What a CF file with no map position has, lest GDAL show it upside down.
inline constexpr Transform kPixelGrid{0, 1, 0, 0, 0, -1};

std::optional<Transform> FindTransform(const Metadata& metadata);

// Says where the cube lies without naming the projection, which FindCrs then has to.
void SetTransform(Metadata& metadata, const Transform& transform);

// As well-known text, or empty.
std::string FindCrs(const Metadata& metadata);

// Such as "WGS 84 / UTM zone 33N", or empty.
std::string CrsName(const Metadata& metadata);

}  // namespace frhd::formats
