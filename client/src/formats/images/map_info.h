// ENVI's names for projections and datums, which GDAL's own ENVI driver translates.
#pragma once

#include <optional>
#include <string>

#include "formats/base/georeference.h"
#include "formats/cube_file.h"

namespace frhd::formats {

inline constexpr const char* kMapKeys[] = {"map info", "projection info",
                                           "coordinate system string"};

// Those of kMapKeys that say this. `crs` is well-known text, or empty.
Metadata ToMapKeys(Transform transform, const std::string& crs);

// The coordinate system that they name, as well-known text, or empty.
std::string CrsOfMapKeys(const Metadata& metadata);

}  // namespace frhd::formats
