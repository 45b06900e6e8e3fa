#pragma once

#include "auto/model/noise.h"
#include "base/cube.h"

namespace frhd {

// The correlation between pixels of images that hold only noise, and zero where they have no
// sample. There is none if it is faint, or if it reaches so far that it must be scene.
PixelCorrelation FitPixelCorrelation(Cube noise);

// The correlation of each image at one shift.
Eigen::ArrayXf Autocorrelation(const Cube& images, Eigen::Index down, Eigen::Index across);

}  // namespace frhd
