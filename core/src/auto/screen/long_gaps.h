// Bands that are missing from a wide part of the image.
#pragma once

#include <vector>

#include "auto/model/evidence.h"

namespace frhd {

struct FilledGap {
  size_t band;
  Eigen::ArrayXX<bool> pixels;
  float variance;  // What a prediction there may be off by.
};

// Fills those bands by a regression on the others, learnt where they were measured, and adds noise
// like their own: stochastic regression imputation (Little and Rubin, 1987). Left to the fit, a
// wide gap would come back as a component, and keep its first guess. `guess` is that guess.
std::vector<FilledGap> FillLongGaps(const SceneFit& guess, Evidence& evidence);

}  // namespace frhd
