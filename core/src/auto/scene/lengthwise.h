// Materials that run the whole length of the columns, such as a film on a belt.
#pragma once

#include "auto/model/hints.h"
#include "auto/model/model.h"

namespace frhd {

// Covariances within the columns are safe from stripes, but miss such materials. This adds those
// that `spectra`, which were fitted to them, lack. Returns whether there are any.
bool AddLengthwiseMaterials(const Spectra& spectra, const PixelCorrelation& correlation,
                            const Hints& hints, Scatters& scatters);

}  // namespace frhd
