// Maximum-likelihood factor analysis (Lawley and Maxwell, 1971) of a few dozen neighbouring bands,
// with noise that those bands may share:
//
//   covariance = scene of low rank + diag(σ) R diag(σ)
#pragma once

#include <Eigen/Core>
#include <vector>

#include "auto/model/scatter.h"

namespace frhd {

// Overlapping windows along the spectrum, whose squared tapers add up to 1 in every band. Their
// cost grows with the number of bands, and not with its cube.
struct BandWindow {
  static std::vector<BandWindow> Cover(Eigen::Index bands);

  Eigen::Index size() const { return taper.size(); }
  Scatter Of(const Scatter& all) const { return {all.Block(first, size()), all.freedom}; }

  Eigen::Index first;
  Eigen::VectorXd taper;
};

struct FactorFit {
  // Enough bands must be left over to fit the noise to.
  static Eigen::Index MostRank(Eigen::Index bands) { return 2 * bands / 5; }

  Eigen::ArrayXd variance;  // σ².
  Eigen::MatrixXd correlation;
  // Of the fit from the data, for each band: twice the Kullback-Leibler divergence. Every fit may
  // spend the same number of factors for this, so that fits can be compared.
  double deviance = 0;
  Eigen::Index rank = 0;  // The number of factors that stand out of the noise.
};

// Lifts R's eigenvalues to `floor`: first by independent noise in the bands where they fall short,
// and then, if that is not enough, in all.
Eigen::MatrixXd WithFloor(Eigen::MatrixXd correlation, double floor);

// What is known of R beforehand.
struct CorrelationPrior {
  Eigen::MatrixXd centre;
  Eigen::Index free_lags = 0;  // R is fitted this far from its diagonal, and is `centre` beyond.
  bool measured = false;       // Whether `centre` is so good that it settles what the data cannot.
};

// R changes slowly along the spectrum, but may jump where two spectrometers meet. So its departure
// from the prior's centre has a penalty on its total variation along each diagonal.
FactorFit FitFactors(const Scatter& scatter, const CorrelationPrior& prior);

}  // namespace frhd
