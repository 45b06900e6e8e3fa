// Fits a table of spectra to a cube's bands. The Python package's _spectra.py follows the same
// rules.
#pragma once

#include "formats/cube_file.h"
#include "formats/table/table.h"

namespace frhd::formats {

// The table's spectra alone, each with a value for every band, in the units of the stored samples
// and with a peak of 1. The table has a row for each band, or else a column of wavelengths. Fails,
// and says how, if it does not fit.
Table SpectraFor(const CubeInfo& cube, Table table);

}  // namespace frhd::formats
