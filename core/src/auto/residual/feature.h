// One thing in the scene that the fit missed.
#pragma once

#include <Eigen/Core>
#include <optional>

#include "auto/model/hints.h"
#include "auto/residual/residual.h"
#include "auto/residual/scan.h"

namespace frhd {

// A map times a spectrum, in deviations of the noise. Each is cut to where it is not zero.
struct Feature {
  // A feature lies within this many pixels of its seed.
  static constexpr Eigen::Index kReach = 28;

  Eigen::Index top = 0;
  Eigen::Index left = 0;
  Eigen::Index first_band = 0;
  Eigen::ArrayXXf map;
  Eigen::ArrayXf spectrum;
  float deviations = 0;  // Of its seed. The fit itself is drawn to the noise, and would say more.
  bool thin = false;     // Whether it is a line.
};

// Alternates between the map and the spectrum of what the residual holds at a seed, each where it
// stands out of the noise. Their amplitude is that of least squares, and is not shrunk. Unset if
// it has the shape of a fault.
std::optional<Feature> FitFeature(const Residual& residual, const Probes& probes,
                                  const Hints& hints, const Seed& seed);

// Takes it out of the scores of the samples that are not replaced.
void Subtract(const Feature& feature, Residual& residual);

}  // namespace frhd
