// Where a file's cube lies on the map.
#pragma once

#include "formats/catalog/assembly.h"
#include "formats/catalog/surroundings.h"

namespace frhd::formats {

// As ENVI's keys, or as those that ImagesModule::resolve_position turns into them.
Metadata FindPosition(const Surroundings& around, const Assembly& cube);

}  // namespace frhd::formats
