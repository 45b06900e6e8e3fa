// Covariances between bands, from which both the noise and the scene's spectra are learnt.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "auto/model/noise.h"
#include "math/decompose.h"

namespace frhd {

// It has one of two forms. With far fewer pixels than bands it is kept as the pixels' spectra,
// whose outer products add up to it, so that nothing costs the square of the bands.
struct Scatter {
  Eigen::Index bands() const { return std::max(covariance.rows(), spectra.rows()); }
  Eigen::ArrayXd Diagonal() const;
  Eigen::MatrixXd Block(Eigen::Index first, Eigen::Index count) const;
  Eigen::MatrixXd Dense() const { return Block(0, bands()); }
  // The variance of what a filter reads.
  double Power(const Eigen::VectorXd& filter) const;

  // `own` times this and `share` times the other. It keeps its freedom.
  Scatter Plus(double own, double share, const Scatter& other) const;
  Scatter PooledWith(const Scatter& other) const;

  // As DecomposeLeading, of the covariance once each band is divided by `scale` and then whitened.
  Eigensystem Leading(const Eigen::VectorXd& scale, const BandCorrelation& correlation,
                      Eigen::Index most,
                      absl::FunctionRef<Eigen::Index(const Eigen::VectorXd&)> count) const;

  Eigen::MatrixXd covariance;
  double freedom = 0;       // The number of independent pixels behind it.
  Eigen::MatrixXf spectra;  // Bands × pixels, if `covariance` is empty.
};

// The scene is strong in coarse detail and weak in fine detail, whereas noise is in both. Each is
// scaled so that the noise has the variance that it has in a single pixel.
struct Scatters {
  Eigen::VectorXf mean;
  Scatter pixels;
  Scatter coarse;  // Of the sums of squares of 2 × 2 pixels: the Haar transform's LL band.
  Scatter fine;    // Of its HH band, which stripes along either axis do not reach.
  // If the covariances are those within the columns: each band's sum over each column, and in a
  // last row the number of its pixels.
  Eigen::MatrixXd column_sums;
};

// The largest eigenvalue that the covariance of whitened noise has (Marchenko and Pastur, 1967).
inline double NoiseEdge(Eigen::Index bands, double freedom) {
  const double root = 1 + std::sqrt(static_cast<double>(bands) / freedom);
  return root * root;
}

// Then a band's own pixels say too little of its noise, and of the spectra's values in it.
inline bool HasFewPixels(double freedom, Eigen::Index bands) {
  constexpr double kEnough = 700;
  return freedom < std::min(static_cast<double>(bands), kEnough);
}

// The most components that are kept unless the caller asks for more. It bounds the memory.
constexpr Eigen::Index kMaxRank = 64;

// With a higher rank, too few bands are left over to tell the noise by.
inline Eigen::Index MostRedundantRank(Eigen::Index bands) {
  return bands < kFewBands ? 0 : 2 * bands / 3;
}

// How many eigenvalues of a whitened covariance are the scene's.
inline Eigen::Index RankAboveNoise(const Eigen::VectorXd& values, double freedom) {
  constexpr double kMargin = 1.04;  // For the error in the noise's levels.
  // However many pixels prove a component, the result does not show one that is below this share of
  // the error which the others leave.
  constexpr double kNegligible = 0.02;
  // Few pixels also differ in their noise by more than can be measured, and each is then a
  // component.
  const double for_few = HasFewPixels(freedom, values.size()) ? 1 + 1.5 / std::sqrt(freedom) : 1;
  const double edge = kMargin * for_few * NoiseEdge(values.size(), freedom);
  // Only a bound on the noise from the image itself can leave a value so high at that rank.
  constexpr double kSurelyScene = 4;
  const Eigen::Index redundant = std::min(MostRedundantRank(values.size()), kMaxRank);
  const bool goes_on = redundant == 0 || values[redundant] > kSurelyScene;
  const Eigen::Index most =
      std::min({goes_on ? values.size() : redundant, kMaxRank, std::lround(freedom / 3)});
  Eigen::Index rank = 1;
  for (double error = 1; rank < most; error += 1 - 1 / values[rank++]) {
    if (values[rank] <= std::max(edge, 1 + kNegligible * error)) break;
  }
  return rank;
}

}  // namespace frhd
