// The method `auto` for blocks whose noise its model does not hold as they are.
#pragma once

#include "auto/solver.h"

namespace frhd {

// As SolveAuto. If the bands are oversampled, or the noise is uneven over the image, it first
// brings the block into a form that has neither, and afterwards brings the result back.
AutoOutcome SolveAdapted(Cube& cube, AutoSetting setting, AutoKnowledge& knowledge,
                         Summary& summary, std::vector<BandSummary>& bands, Monitor& monitor);

}  // namespace frhd
