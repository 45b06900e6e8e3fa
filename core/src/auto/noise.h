#pragma once

#include <vector>

#include "auto/posterior.h"

namespace frhd {

// Fits each band's noise, its growth with the signal and its share of impulses to the held-out
// errors of a few thousand pixels.
std::vector<BandNoise> FitNoise(const PixelProblem& problem);

}  // namespace frhd
