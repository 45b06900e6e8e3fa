#include "auto/stripes/stripe_spectra.h"

#include <algorithm>
#include <cmath>

#include "auto/model/noise.h"
#include "math/decompose.h"

namespace frhd {

namespace {

using Eigen::Index;
using Eigen::MatrixXd;

Eigen::ArrayX<Index> Where(const Eigen::ArrayX<bool>& flags) {
  Eigen::ArrayX<Index> indices(flags.count());
  for (Index i = 0, found = 0; i < flags.size(); ++i) {
    if (flags[i]) indices[found++] = i;
  }
  return indices;
}

}  // namespace

StripeSpectra FindStripeSpectra(const LineCovariances& covariances,
                                const Eigen::ArrayX<bool>& striped) {
  constexpr Index kReach = 4;  // The bands beside striped ones have faint stripes too.
  constexpr double kRidge = 1e-6;
  constexpr double kLeastShare = 0.2;  // Of a variate's variance, beyond the control's.
  const Index bands = striped.size();
  const Eigen::ArrayX<bool> is_affected = Eigen::ArrayX<bool>::NullaryExpr(bands, [&](Index band) {
    const Index first = std::max<Index>(band - kReach, 0);
    return striped.segment(first, std::min(band + kReach + 1, bands) - first).any();
  });
  const Eigen::ArrayX<Index> affected = Where(is_affected);
  const Eigen::ArrayX<Index> sound = Where(!is_affected);
  if (striped.count() < kFewBands || std::ssize(sound) < kFewBands) return {};

  // What the sound bands do not predict of the others. The regression is learnt within the lines.
  MatrixXd within = covariances.total - covariances.along;
  within.diagonal() = within.diagonal().array().max(0) * (1 + kRidge) + kLeastVariance;
  MatrixXd unexplained = MatrixXd::Identity(bands, bands)(Eigen::all, affected);
  unexplained(sound, Eigen::all) = -InvertPositive(within(sound, sound)) * within(sound, affected);
  const auto of_unexplained = [&](const MatrixXd& covariance) -> MatrixXd {
    return unexplained.transpose() * covariance * unexplained;
  };
  const MatrixXd along = of_unexplained(covariances.along);
  const MatrixXd control = of_unexplained(covariances.control);
  const MatrixXd total = of_unexplained(within) + along;
  const MatrixXd whiten = InverseCholesky(total);
  const auto [shares, vectors] =
      DecomposeSymmetric(whiten * along * whiten.transpose(), total.rows());
  const MatrixXd variates = whiten.transpose() * vectors;
  const Eigen::ArrayXd control_shares = variates.cwiseProduct(control * variates).colwise().sum();
  const Eigen::ArrayX<Index> stripes = Where(shares.array() - control_shares > kLeastShare);
  if (3 * std::ssize(stripes) > 2 * striped.count()) return {};

  const MatrixXd chosen = variates(Eigen::all, stripes);
  const Eigen::VectorXd noise = InvertPositive(within).diagonal()(affected).cwiseInverse();
  const MatrixXd covariance = chosen.transpose() * noise.asDiagonal() * chosen;
  StripeSpectra found{unexplained * chosen, MatrixXd::Zero(bands, chosen.cols()),
                      covariance * InverseCholesky(covariance).transpose()};
  found.spectra(affected, Eigen::all) = total * chosen;
  return found;
}

}  // namespace frhd
