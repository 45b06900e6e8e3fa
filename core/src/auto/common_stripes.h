#pragma once

#include "auto/evidence.h"
#include "auto/model.h"

namespace frhd {

// Removes stripes that many bands share, as dust on a slit makes them. Their spectra look like the
// scene's, so only the image tells them apart: they are many, sharp, and run one way. `completed`
// is what Start wrote. Returns whether it changed the samples.
bool RemoveCommonStripes(Evidence& evidence, const Cube& completed, Model& model);

}  // namespace frhd
