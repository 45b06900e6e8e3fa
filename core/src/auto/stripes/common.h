#pragma once

#include "auto/model/evidence.h"

namespace frhd {

// Removes stripes that many bands share, as dust on a slit makes them. Their spectra look like the
// scene's, so only the image tells them apart: they are many, sharp, and run one way. `guess` is
// the first guess. Returns whether it changed the samples.
bool RemoveCommonStripes(Evidence& evidence, const SceneFit& guess);

}  // namespace frhd
