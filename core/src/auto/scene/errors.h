// How far the result is from the truth. docs/trust.md has the method, and how well it holds.
//
//   variance = Σₖ basis² · (what the spatial filters leave of coefficient k's noise)
//            + scene too faint for the basis + the errors of stripes, gaps and impulses
#pragma once

#include <Eigen/Core>

#include "auto/model/evidence.h"
#include "base/monitor.h"
#include "check/band_errors.h"

namespace frhd {

class ErrorModel {
 public:
  // The scene has the filtered coefficients, and `noisy` those that the filters were given, with
  // their variances scaled by `strength`. `kept_share` is that of the ReconstructRequest.
  ErrorModel(const SceneFit& scene, const Model& model, const Beliefs& noisy, float strength,
             const Eigen::ArrayXf& kept_share, const Cube& present);

  const BandErrors& by_band() const { return by_band_; }

  // Each sample's variance. Call it before Reconstruct, which overwrites the samples.
  Cube Variances(const Evidence& evidence, const Cube& noisy_variance, Monitor& monitor) const;

  // Adds the noise that Reconstruct put back with rare features, and takes the roots.
  void Finish(const Cube& result, Cube& variances) const;

 private:
  // For each component, over a sample of the columns: its value, power, error and lost scene.
  Eigen::ArrayXXf ComponentMeans(const Beliefs& noisy, const Cube& present) const;
  // The variances of one column's coefficients, as rows × components.
  Eigen::ArrayXXf CoefficientErrors(const Cube& noisy_variance, size_t column) const;
  // The spectra of one column, less the mean, in a cube of one column.
  void Fit(size_t column, Cube& fit) const;

  const SceneFit& scene_;
  const NoiseModel& noise_;
  const float strength_;
  const Eigen::ArrayXf kept_share_;
  const Eigen::MatrixXf basis_by_band_;
  Eigen::ArrayXf power_;  // Of each component.
  // The scene that the basis misses is a share of the noise's variance, plus this for each band.
  float faint_share_;
  Eigen::ArrayXf faint_;
  BandErrors by_band_;
};

}  // namespace frhd
