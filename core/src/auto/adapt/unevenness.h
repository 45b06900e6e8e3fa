// Noise that differs from place to place, as in a mosaic with a shallow corner. The block is
// divided by it for the solve, which keeps the scene's rank.
#pragma once

#include <Eigen/Core>

#include "auto/adapt/detail.h"
#include "base/cube.h"

namespace frhd {

// The noise's deviation in each pixel over that in the usual one, beyond what its growth with the
// signal explains. It is empty if there is no clear evidence, and is exactly 1 where there is none.
Eigen::ArrayXXf FindUnevenness(const Cube& cube, const DetailSample& sample);

// Each band's median, about which the block is divided.
Eigen::ArrayXf BandMedians(const Cube& cube);

// Multiplies how far each sample is from its band's centre.
void ScalePixels(const Eigen::ArrayXXf& factors, const Eigen::ArrayXf& centres, Cube& cube);

}  // namespace frhd
