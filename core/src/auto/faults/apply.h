// The one place where samples are changed before the scene is fitted.
#pragma once

#include <vector>

#include "auto/faults/proposal.h"
#include "auto/model/evidence.h"

namespace frhd {

// One band with the stripes taken out, but for its clipped samples.
Eigen::ArrayXXf Corrected(const StripeProposal& stripes, const Cube& samples,
                          const BandRange& range, size_t band);

// Each of these repairs the samples, and notes that in the evidence. Those that say nothing of the
// scene become NaN.
void Apply(const StripeProposal& stripes, Evidence& evidence);
void Apply(const std::vector<DeadRun>& runs, Evidence& evidence);
void Apply(const std::vector<StuckValue>& values, Evidence& evidence);

}  // namespace frhd
