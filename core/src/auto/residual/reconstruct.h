// The result: the fit of the scene, and what is put back of its residual.
#pragma once

#include <vector>

#include "auto/residual/feature.h"
#include "base/monitor.h"

namespace frhd {

struct ReconstructRequest {
  // Puts back the features and some of each spectrum that fits badly all over, and holds each band
  // to its floor and its total of counts. Without this, the result has the scene's rank, but for
  // what the user wants kept.
  bool beyond_basis = true;
  Eigen::ArrayXf kept_share;  // For each band, how much of the rest is put back too.
  std::vector<Feature> features;
};

// Among a few counts the fit falls short, as it gives a bright pixel's samples less weight. This
// scales each band of it to the samples' total, or the shortfall would pass for features.
void MatchTotals(const NoiseModel& noise, const Evidence& evidence, SceneFit& scene);

// Overwrites the residual's scores with the result, and marks what is put back in its repairs.
// Of the evidence it reads the hints and the ranges alone.
void Reconstruct(const SceneFit& scene, const NoiseModel& noise, const Evidence& evidence,
                 const ReconstructRequest& request, Residual& residual, Monitor& monitor);

}  // namespace frhd
