// HDF-EOS keeps the names of dimensions, and the place of a grid, in a text of its own.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/base/georeference.h"
#include "formats/catalog/surroundings.h"

namespace frhd::formats {

// Those of the cube, or none.
std::vector<std::string> EosDimensions(const Surroundings& around);

struct EosGrid {
  Transform transform;
  std::optional<int> epsg;  // Known for UTM and for degrees, on WGS 84.
};
std::optional<EosGrid> FindEosGrid(const Surroundings& around, const Layout& layout);

}  // namespace frhd::formats
