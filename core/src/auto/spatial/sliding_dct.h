#pragma once

#include "auto/model/evidence.h"
#include "base/monitor.h"

namespace frhd {

// Denoises each image by a hard threshold on the cosine transform of every small block (Yu and
// Sapiro, 2011). Each frequency has the threshold that the noise's own spectrum gives it.
void ShrinkBlocks(const Beliefs& noisy, const PixelCorrelation& correlation, Cube& result,
                  Monitor& monitor);

}  // namespace frhd
