// A cube's metadata, from its attributes and the arrays beside it.
#pragma once

#include "formats/catalog/assembly.h"

namespace frhd::formats {

// All but its missing values.
Metadata FindMetadata(ArrayFile& file, const Assembly& cube);

}  // namespace frhd::formats
