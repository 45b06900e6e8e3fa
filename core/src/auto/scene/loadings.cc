#include "auto/scene/loadings.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/parallel.h"
#include "math/decompose.h"

namespace frhd {
namespace {

using Eigen::Index;

constexpr Index kWindow = 32;

// Wiener's filter on the cosine transform of every window, whose power is pooled over a few
// frequencies. A line of one band lifts them all, and stays.
Eigen::ArrayXd WienerAlongSpectrum(const Eigen::ArrayXd& values, const Eigen::ArrayXd& variances) {
  constexpr Index kReach = 2;
  constexpr double kByChance = 1.8;
  constexpr double kFurthest =
      3;  // Deviations. A quiet band must not get a loud neighbour's error.
  const Eigen::MatrixXd cosines =
      Eigen::MatrixXd::NullaryExpr(kWindow, kWindow, [](Index f, Index i) {
        const double angle =
            std::numbers::pi * static_cast<double>((2 * i + 1) * f) / (2 * kWindow);
        return std::sqrt((f == 0 ? 1.0 : 2.0) / kWindow) * std::cos(angle);
      });
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(values.size()), weights = sums;
  for (Index first = 0; first + kWindow <= values.size(); ++first) {
    const double noise = variances.segment(first, kWindow).mean();
    Eigen::ArrayXd waves = cosines * values.segment(first, kWindow).matrix();
    const Eigen::ArrayXd gains = Eigen::ArrayXd::NullaryExpr(kWindow, [&](Index f) {
      if (f == 0) return 1.0;
      const Index low = std::max<Index>(f - kReach, 1);
      const double power =
          waves.segment(low, std::min(f + kReach + 1, kWindow) - low).square().mean();
      return 1 - std::pow(kByChance / std::max(power / noise, kByChance), 2);
    });
    const double weight =
        1 / (gains.square().sum() * noise);  // Of one that lets little noise through.
    waves *= gains;
    sums.segment(first, kWindow) += weight * (cosines.transpose() * waves.matrix()).array();
    weights.segment(first, kWindow) += weight;
  }
  const Eigen::ArrayXd limit = kFurthest * variances.sqrt();
  return values + (sums / weights - values).max(-limit).min(limit);
}

}  // namespace

void SmoothLoadings(const Scatter& scatter, const Eigen::ArrayXf& unit, Spectra& spectra) {
  if (unit.size() < kWindow) return;
  const Eigen::ArrayXd scale = spectra.scale.cast<double>();
  const Eigen::ArrayXd deviations =
      (scale / unit.cast<double>()).matrix().stableNormalized().array().max(1e-30);
  Eigen::MatrixXd white = spectra.basis.cast<double>().array().colwise() / scale;
  ParallelFor(white.cols(), [&](size_t k) {
    auto own = white.col(static_cast<Index>(k));
    const Eigen::VectorXd filter = own.array() / scale;
    const double power = std::max(scatter.Power(filter), 1.0);
    own = WienerAlongSpectrum(own.array() * deviations,
                              deviations.square() / (scatter.freedom * power)) /
          deviations;
  });
  // The coefficients' noise must stay independent, with a variance of 1.
  constexpr double kRidge = 1e-6;
  Eigen::MatrixXd gram = white.transpose() * white;
  gram.diagonal().array() += kRidge;
  spectra.basis =
      (scale.matrix().asDiagonal() * white * InverseCholesky(gram).transpose()).cast<float>();
}

}  // namespace frhd
