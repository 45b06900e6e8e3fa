// The variance of each band's noise, from the covariances between bands. It includes what the
// band's faults add.
#pragma once

#include <Eigen/Core>

#include "auto/model/hints.h"
#include "auto/model/scatter.h"
#include "base/cube.h"

namespace frhd {

// What lets the levels of neighbouring bands be compared.
struct BandUnits {
  BandUnits() = default;
  BandUnits(const Hints& hints, const Eigen::VectorXf& mean)
      : unit(hints.unit.cast<double>()), signal((mean.array() - hints.zero).cast<double>()) {}

  Eigen::ArrayXd unit;
  Eigen::ArrayXd signal;  // The mean, from the input's zero.
};

// `bound` is one from above, for each band, and may be infinite.
Eigen::ArrayXd FitLevels(const Scatter& scatter, const BandCorrelation& correlation,
                         const Eigen::ArrayXd& bound, const BandUnits& units = {});

// Such a bound for a cube with few bands, which cannot predict each other: the variance of the
// finest detail, where the scene is calm.
Eigen::ArrayXd CalmVariance(const Cube& cube, const Cube& present);

// Whether what the bands do not predict of each other has too little fine detail to be noise that
// pixels share. The scatters must have been measured as if they shared none.
bool IsTooSmoothForNoise(const Scatters& scatters);

}  // namespace frhd
