// Algorithm 1 of Xie, Lu, Wang, Zhang and Chen, "Spatial-Spectral Adaptive Fidelity and Noise Prior
// Reduction Guided Hyperspectral Image Denoising". docs/frhd.md lists where it departs from the
// printed equations. Its baseline RCTV differs in one sweep, and is solved here too.
#pragma once

#include <Eigen/Core>

#include "base/cube.h"
#include "base/monitor.h"
#include "frhd/options.h"

namespace frhd {

// S, D and W as the last iteration left them. A term that is turned off is empty.
struct FrhdTerms {
  Cube sparse;
  Cube stripes;
  Cube weights;
};

// Replaces `cube` with its restoration, and returns whether the stopping rule was met. `options`
// has its rank, stripes, τ, β, γ and, for RCTV, λ set; an unset ρ or η is filled in. `terms` may be
// null, and so may `basis`, which is V: one that is given is kept, and an empty one is filled in.
bool SolveFrhd(Cube& cube, bool has_gaps, Options& options, Monitor& monitor,
               FrhdTerms* terms = nullptr, Eigen::MatrixXf* basis = nullptr);

}  // namespace frhd
