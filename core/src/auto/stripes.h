#pragma once

#include <vector>

#include "auto/evidence.h"
#include "auto/model.h"
#include "auto/weigh.h"

namespace frhd {

// Estimates each line's offset and gain anew, and corrects `completed` by the change. A band gets
// stripes only if its lines differ from their predictions by more than chance allows. A line that
// does not follow the scene at all is dead: its samples are set to NaN.
// `coefficients` are the images that `prior` was predicted from.
void FitStripes(const std::vector<LineTotals>& totals, const Cube& coefficients,
                const Beliefs& prior, bool early, Model& model, Evidence& evidence,
                Cube& completed);

}  // namespace frhd
