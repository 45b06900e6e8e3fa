#pragma once

#include <Eigen/Core>

#include "check/band_errors.h"
#include "frhd/summary.h"

namespace frhd {

// The figures and the verdict of one band, but for the shift of its mean.
BandCheck Judge(const BandErrors& errors, Eigen::Index band);

}  // namespace frhd
