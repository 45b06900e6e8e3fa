// A cube's metadata, from its attributes and the arrays beside it, under the names that MATLAB
// users, the CF conventions, EMIT, PRISMA and NEON give them.
#pragma once

#include "formats/arrays/array_file.h"

namespace frhd::formats {

// Whether the file has a list of `count` wavelengths for the cube.
bool HasWavelengths(ArrayFile& file, const Array& cube, uint64_t count);

Metadata FindMetadata(ArrayFile& file, const Array& cube, const Layout& layout);

}  // namespace frhd::formats
