// The scene's spectra, and the block's coefficients in them.
#pragma once

#include <Eigen/Core>
#include <optional>

#include "auto/model/evidence.h"

namespace frhd {

struct SubspaceRequest {
  std::optional<int> rank;
  // Faults that are not yet found make components too. This keeps only those that are surely scene.
  bool cautious = false;
  Eigen::ArrayXf usable_share;  // Of each band, if `cautious`.
  // Gives coarse detail more weight, as the scene is stronger there and the noise is not. This
  // finds weaker components, and would find stripes too.
  bool favour_coarse = false;
};

// The directions that stand out of noise with these variances and this correlation.
Spectra FitSpectra(const Scatters& scatters, const Eigen::ArrayXd& variance,
                   const BandCorrelation& correlation, const SubspaceRequest& request);

// Generalised least squares for each pixel of the block's Completion under `scene`. It writes the
// `coefficients` in `spectra`, which have the shape for that.
void ProjectCompletion(const Evidence& evidence, const SceneFit& scene, const Spectra& spectra,
                       const BandCorrelation& correlation, Cube& coefficients);

// What the fit leaves of the trusted samples, and zero for the others: of one column, as rows ×
// bands, and of some whole bands.
Eigen::ArrayXXf ColumnResiduals(const Evidence& evidence, const SceneFit& scene, size_t column);
Cube BandResiduals(const Evidence& evidence, const SceneFit& scene,
                   const std::vector<size_t>& bands);

}  // namespace frhd
