#pragma once

#include "auto/model/evidence.h"

namespace frhd {

// Trusts every sample but the wild ones, spikes and those that seem stuck, and finds the pixels
// that are present. Returns a scene of rank 1: each band's mean, plus each pixel's brightness.
SceneFit FirstGuess(Evidence& evidence);

}  // namespace frhd
