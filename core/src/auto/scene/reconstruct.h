#pragma once

#include <Eigen/Core>

#include "auto/model/evidence.h"
#include "base/monitor.h"

namespace frhd {

struct ReconstructRequest {
  // Puts back what the basis misses wherever neighbouring bands agree on it, as they do on a rare
  // material or a narrow absorption, and holds each band to its floor and its total of counts.
  // Without this, the result has exactly the scene's rank.
  bool beyond_basis = true;
  Eigen::ArrayXf kept_share;  // For each band, how much of the rest is put back too.
};

// Overwrites the samples with the spectra that the scene's coefficients stand for.
void Reconstruct(const SceneFit& scene, const NoiseModel& noise, const ReconstructRequest& request,
                 Evidence& evidence, Monitor& monitor);

}  // namespace frhd
