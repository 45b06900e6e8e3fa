// Each band's noise, from the errors of its held-out predictions.
#pragma once

#include <vector>

#include "auto/model/evidence.h"

namespace frhd {

// Improves the level of each band's noise, its growth with the signal, and its share of impulses.
std::vector<BandNoise> FitBandNoise(const HeldOutErrors& errors, const NoiseModel& noise,
                                    const std::vector<BandRange>& ranges);

// The mean square change of the logarithms of the bands' variances.
double NoiseChange(const std::vector<BandNoise>& before, const std::vector<BandNoise>& after);

}  // namespace frhd
