// How the noise grows with the signal, where each band has too few pixels to show it.
#pragma once

#include <Eigen/Core>

#include "auto/model/evidence.h"

namespace frhd {

// For each band, the growth of its variance with the signal, over that variance. It is one multiple
// of what photon noise would have, and comes from the steps along each pixel's spectrum.
Eigen::ArrayXf RelativeGrowth(const Evidence& evidence, const Spectra& spectra);

}  // namespace frhd
