#pragma once

#include "auto/model/evidence.h"
#include "base/monitor.h"

namespace frhd {

// Non-local Bayes (Lebrun, Buades and Morel, 2013), on several coefficient images at once. Patches
// that look alike in `estimate` give a normal prior, whose Wiener filter is applied to the same
// patches of `noisy`. So an edge that a strong component shows is kept in the weak ones too.
// Improves `estimate` in place.
void FilterPatchGroups(const Beliefs& noisy, const PixelCorrelation& correlation,
                       const Cube& present, Cube& estimate, Monitor& monitor);

}  // namespace frhd
