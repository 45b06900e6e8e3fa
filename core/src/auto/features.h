#pragma once

#include "auto/evidence.h"
#include "auto/model.h"

namespace frhd {

// Overwrites the samples with the spectra that `coefficients` stand for. With `keep_features`, what
// those miss is put back wherever neighbouring bands agree on it, as they do on a rare material or
// a narrow absorption. `keep_noise` is the share of the rest that is put back too.
void Reconstruct(const Model& model, const Cube& coefficients, bool keep_features, float keep_noise,
                 Evidence& evidence);

}  // namespace frhd
