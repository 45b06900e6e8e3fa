// The spectra of a basis that few pixels have shown, whose noise is most of the result's error.
#pragma once

#include "auto/model/model.h"

namespace frhd {

// Filters that noise out along the spectrum, as far as each spectrum is smooth. The mean stays as
// it is. `unit` is that of the Hints, and the bands' noise must be independent.
void SmoothLoadings(const Scatter& scatter, const Eigen::ArrayXf& unit, Spectra& spectra);

}  // namespace frhd
