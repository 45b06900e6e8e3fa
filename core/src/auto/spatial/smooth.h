#pragma once

#include <algorithm>

#include "auto/model/evidence.h"
#include "base/monitor.h"

namespace frhd {

// The filters smooth harder if they are told of more noise. They divide by its variance.
inline float VarianceScale(float strength) { return std::max(strength * strength, 1e-6F); }

// Writes the final coefficient images to `smooth`: `noisy`, with its noise filtered out.
void SmoothCoefficients(Beliefs& noisy, const PixelCorrelation& correlation, const Cube& present,
                        Cube& smooth, Monitor& monitor);

}  // namespace frhd
