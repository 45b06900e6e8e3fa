// The judge of impulses and cosmic rays.
//
// Faults strike independently of each other. So outliers are the scene's where more of them, of
// like size, lie together than the block's own rate of faults explains: as a patch of pixels in one
// band, or as a wide peak or several narrow ones in one pixel.
#pragma once

#include "auto/residual/residual.h"

namespace frhd {

// Marks the impulses that are scene as put back, and sets the scores of the others to zero. A ray
// goes whole, with those of its bands that had been trusted. Of the evidence it reads neither
// the samples nor their trust.
void JudgeImpulses(const NoiseModel& noise, const Evidence& evidence, Residual& residual);

}  // namespace frhd
