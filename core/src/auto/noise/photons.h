#pragma once

#include <optional>
#include <vector>

#include "auto/model/evidence.h"

namespace frhd {

// With few photons, a count looks like an impulse on a dark and quiet band, and a mixture that is
// fitted to it will take it for one. This tells the two apart before any sample is distrusted.
// If the samples are such counts, it returns each band's noise.
std::optional<std::vector<BandNoise>> FindPhotonCounts(const HeldOutErrors& errors,
                                                       const std::vector<BandRange>& ranges);

}  // namespace frhd
