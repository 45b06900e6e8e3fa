// What the labels of PDS, ISIS and FITS files say that GDAL passes on only as text.
#pragma once

#include <gdal.h>

#include "formats/base/reader.h"

namespace frhd::formats {

// Adds wavelengths to the metadata, and special values to the source's missing ones.
void ReadLabel(GDALDatasetH dataset, Metadata& metadata, Source& source);

}  // namespace frhd::formats
