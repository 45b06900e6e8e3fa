#pragma once

#include "auto/model/evidence.h"
#include "base/monitor.h"

namespace frhd {

// Writes the final coefficient images to `smooth`: `noisy`, with its noise filtered out.
void SmoothCoefficients(Beliefs noisy, const PixelCorrelation& correlation, const Cube& present,
                        Cube& smooth, Monitor& monitor);

}  // namespace frhd
