// The shapes with which the residual is searched for features: matched filters, each the product
// of a stencil in the image and a window along the spectrum.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "auto/model/noise.h"

namespace frhd {

// Weights with a sum of 1, on a square with an odd side.
struct Stencil {
  Eigen::Index reach() const { return weights.rows() / 2; }

  Eigen::ArrayXXf weights;
  Eigen::ArrayXf kernel;  // Of a blob, which is this down the columns times this along the rows.
  float deviation = 0;    // Of its response to noise of variance 1,
  float skewness = 0;     // and of skewness 1.
};

// A Gaussian along the spectrum, scaled so that its response to the noise has a variance of 1.
struct SpectralWindow {
  Eigen::Index first = 0;
  Eigen::ArrayXf weights;
  float skewness = 0;
};

struct Probes {
  // The first blob is a pixel. Each later one blurs the last by (1 2 1) along both axes, with a
  // step that doubles after every second, as in the pyramid of Burt and Adelson (1983).
  static constexpr size_t kBlobs = 8;
  static constexpr size_t kLines = 8;  // Thin ones, in as many directions. They follow the blobs.
  static constexpr size_t kWidths = 5;

  explicit Probes(const NoiseModel& noise);

  // The deviation of a window's Gaussian, in bands.
  static float Width(size_t index);
  // The deviation of the response to a spectrum, which starts at the band `first`.
  float Deviation(const Eigen::ArrayXf& spectrum, Eigen::Index first = 0) const;
  // The skewness of that response, if the deviation is 1.
  float Skewness(const Eigen::ArrayXf& spectrum, Eigen::Index first = 0) const;

  std::vector<Stencil> stencils;
  std::vector<std::vector<SpectralWindow>> windows;  // For each width, one round each band.
  BandCorrelation correlation;
  Eigen::ArrayXf skewness;  // Of each band.
};

}  // namespace frhd
