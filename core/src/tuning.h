// Chooses the parameters of the methods frhd and rctv that the caller left out.
#pragma once

#include <functional>

#include "base/cube.h"
#include "base/monitor.h"
#include "frhd/options.h"

namespace frhd {

constexpr int kMostTunedRank = 16;

// Replaces a cube with the best guess at the clean one, and says what it found.
using Restorer = std::function<Summary(Cube& cube, Stripes stripes)>;

// Sets the direction of stripes, the rank, τ, β, γ and λ where they are unset. The paper searches
// them against a clean image. So does this, on a sample of the cube, and `restore` gives the clean
// one.
void Tune(const Cube& cube, const Restorer& restore, Options& options, Monitor& monitor);

// Whether the options leave nothing to search for.
bool IsTuned(const Options& options);

// The shape of the sample.
Shape TuningSample(const Shape& shape);

}  // namespace frhd
