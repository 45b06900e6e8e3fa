#pragma once

#include "auto/evidence.h"
#include "auto/model.h"
#include "base/monitor.h"

namespace frhd {

// The final coefficient images: what each pixel's trusted samples say, with its noise, taken as
// `strength` times as large, filtered out. `prior` fills in where they say little.
Cube SmoothCoefficients(const Model& model, const Evidence& evidence, Beliefs prior, float strength,
                        Monitor& monitor);

}  // namespace frhd
