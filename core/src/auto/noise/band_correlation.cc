#include "auto/noise/band_correlation.h"

#include <algorithm>
#include <cmath>

#include "auto/noise/factor_analysis.h"
#include "base/parallel.h"
#include "math/decompose.h"

namespace frhd {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

constexpr Index kUsualLags = 4;
constexpr double kLeastFreedom = 4;  // Independent pixels for each band of a window.
// A lesser fall of the deviance is what weak scene gives, and is not worth modelling.
constexpr double kLeastGain = 0.004;
// A correlation that the cube cannot check must not claim that any spectrum has next to no noise.
constexpr double kFloorOfReference = 0.05;

double AtLag(const FactorFit& fit, Index lag) { return fit.correlation.diagonal(lag).mean(); }

// Whether over a third of the spectra have no variance at all, as after interpolation to twice as
// many bands. The noise then has a low rank itself, and cannot be told from the scene.
bool IsOversampled(const Scatter& fine) {
  constexpr double kNone = 1e-3;  // Of the variance of the noisiest spectra.
  // Of a band's fine detail. A clean scene's values fall far lower.
  constexpr double kNoisy = 0.05;
  const Index bands = fine.covariance.rows();
  if (bands < kFewBands || fine.freedom < kLeastFreedom * static_cast<double>(bands)) return false;
  const Eigen::VectorXd unscale = fine.covariance.diagonal().cwiseSqrt().cwiseInverse();
  const Eigen::VectorXd values =
      DecomposeSymmetric(unscale.asDiagonal() * fine.covariance * unscale.asDiagonal(), 0).values;
  return values[bands * 5 / 8] < kNone * values[bands / 8] && values[bands / 8] > kNoisy;
}

// The evidence comes from the finest detail, where there is least scene to mistake for noise.
MatrixXd FitWindow(const Scatter& fine, const Scatter& pixels, CorrelationPrior prior,
                   bool pixels_share) {
  constexpr double kLongTail = 0.12;  // At the last lag but one.
  constexpr double kLikeFine = 0.08;
  constexpr double kFaint = 0.1;
  const Index bands = fine.covariance.rows();
  const auto size = static_cast<double>(bands);
  if (bands < kFewBands || fine.freedom < kLeastFreedom * size) {
    return prior.measured ? WithFloor(prior.centre, kFloorOfReference) : prior.centre;
  }
  // Chance takes 1 / freedom off the deviance for each entry that a band has free: allow twice
  // that.
  const double least_gain = kLeastGain + 2 * kUsualLags / fine.freedom;
  const FactorFit none = FitFactors(fine, {MatrixXd::Identity(bands, bands)});
  // Where only a part of the window shares its noise, factors can stand in for that.
  const bool many_factors = none.rank + 1 >= FactorFit::MostRank(bands);
  if (none.deviance < least_gain && !many_factors) return none.correlation;

  prior.free_lags = std::max(prior.free_lags, std::min(kUsualLags, bands / 6));
  FactorFit best = FitFactors(fine, prior);
  if (prior.free_lags == kUsualLags && AtLag(best, kUsualLags - 1) > kLongTail) {
    prior.free_lags = std::min(BandCorrelation::kMostLags, bands / 5);
    best = FitFactors(fine, prior);
  }
  const bool better = none.deviance - best.deviance > least_gain || 2 * best.rank < none.rank;
  // A fit that needs every factor it can have, among few bands, has scene left in its noise.
  const bool saturated = best.rank == FactorFit::MostRank(bands) && bands < 2 * kFewBands;
  if (!better || saturated || best.correlation.diagonal(1).cwiseAbs().mean() < kFaint)
    return none.correlation;

  // Fine detail has less of the noise that pixels share too, so whole pixels give a truer figure,
  // unless scene has got into it.
  const FactorFit whole = FitFactors(pixels, prior);
  const bool agrees = (pixels_share || std::abs(AtLag(whole, 1) - AtLag(best, 1)) < kLikeFine) &&
                      whole.deviance < best.deviance + least_gain;
  return (agrees ? whole : best).correlation;
}

}  // namespace

CorrelationFit FitBandCorrelation(const Scatters& scatters, const PixelCorrelation& pixels,
                                  const std::optional<BandCorrelation>& reference) {
  const Index bands = scatters.mean.size();
  const std::vector<BandWindow> windows = BandWindow::Cover(bands);
  std::vector<MatrixXd> fits(windows.size());
  Eigen::ArrayX<bool> oversampled = Eigen::ArrayX<bool>::Zero(std::ssize(windows));
  const BandCorrelation known = reference.value_or(BandCorrelation{});
  ParallelFor(windows.size(), [&](size_t i) {
    const BandWindow& window = windows[i];
    if (IsOversampled(window.Of(scatters.fine))) {
      oversampled[static_cast<Index>(i)] = true;
      fits[i] = MatrixXd::Identity(window.size(), window.size());
      return;
    }
    fits[i] =
        FitWindow(window.Of(scatters.fine), window.Of(scatters.pixels),
                  {known.Dense(window.first, window.size()), known.lags(), reference.has_value()},
                  !pixels.independent());
  });

  // A sum of tapered positive definite matrices is one too.
  Eigen::MatrixXf by_lag = Eigen::MatrixXf::Zero(BandCorrelation::kMostLags, bands);
  Index lags = 0;
  for (size_t i = 0; i < windows.size(); ++i) {
    const auto& [first, taper] = windows[i];
    const BandCorrelation part =
        BandCorrelation::FromDense(taper.asDiagonal() * fits[i] * taper.asDiagonal());
    by_lag.block(0, first, part.lags(), taper.size()) += part.by_lag;
    lags = std::max(lags, part.lags());
  }
  Eigen::RowVectorXf departure = by_lag.row(0);
  if (!known.independent()) departure -= known.by_lag.row(0);
  constexpr double kLikeReference = 0.2;  // The cube's photon noise may dilute the correlation.
  const bool like_reference = reference && departure.tail(bands - 1).cwiseAbs().sum() <=
                                               kLikeReference * static_cast<double>(bands - 1);
  return {{by_lag.topRows(lags)}, like_reference, 2 * oversampled.count() > oversampled.size()};
}

}  // namespace frhd
