#pragma once

#include "absl/functional/function_ref.h"
#include "auto/model/evidence.h"

namespace frhd {

// Looks for stripes of offset in one direction besides that of the columns: oblique ones, or along
// the rows. Takes them out of the samples, notes their angle, and returns whether there were any.
// `complete` gives the samples as they then are, less their means, and with no gaps.
bool RemoveObliqueStripes(Evidence& evidence, absl::FunctionRef<Cube()> complete);

}  // namespace frhd
