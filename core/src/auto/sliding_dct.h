#pragma once

#include "auto/evidence.h"
#include "base/monitor.h"

namespace frhd {

// Denoises each image by a hard threshold on the cosine transform of every small block.
Cube ShrinkBlocks(const Beliefs& noisy, Monitor& monitor);

}  // namespace frhd
