#pragma once

#include <optional>

#include "auto/faults/proposal.h"
#include "auto/model/evidence.h"

namespace frhd {

// Stripes that many bands share, as dust on a slit makes them. Their spectra look like the scene's,
// so only the image shows them: they are many, sharp, and run one way. `guess` is the first guess.
std::optional<StripeProposal> ProposeCommonStripes(const Evidence& evidence, const SceneFit& guess);

}  // namespace frhd
