#pragma once

#include "absl/functional/function_ref.h"
#include "auto/evidence.h"
#include "auto/model.h"

namespace frhd {

// Looks for stripes of offset in one direction besides that of the columns: oblique ones, or along
// the rows. Takes them out of the samples, and notes their angle in the model. `completed` is what
// Start wrote, and `restart` is called to write it anew whenever the samples have changed.
void RemoveObliqueStripes(Evidence& evidence, const Cube& completed, LineErrors& lines,
                          absl::FunctionRef<void()> restart);

}  // namespace frhd
