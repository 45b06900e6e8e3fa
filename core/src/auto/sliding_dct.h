#pragma once

#include "auto/evidence.h"
#include "base/monitor.h"

namespace frhd {

// Denoises each image by shrinking the cosine transform of every small block: with a hard threshold
// if `pilot` is null, else with the Wiener filter that this earlier estimate implies.
Cube ShrinkBlocks(const Beliefs& noisy, const Cube* pilot, Monitor& monitor);

}  // namespace frhd
