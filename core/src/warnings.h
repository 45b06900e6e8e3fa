// What a solve tells its caller about a result that may not be what they meant.
#pragma once

#include <vector>

#include "frhd/cube_view.h"
#include "frhd/summary.h"
#include "samples/survey.h"

namespace frhd {

// Adds to the warnings of a summary that is otherwise complete. `plans` have the bands' ranges.
void AddWarnings(const std::vector<BandPlan>& plans, SampleType input, SampleType output,
                 Summary& summary);

}  // namespace frhd
