#include "auto/noise/factor_analysis.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "math/decompose.h"

namespace frhd {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// What regression on the bands at least `gap` away leaves of each band. It is more than the noise,
// and the fit must start from above: from below, factors take the noise that bands share.
ArrayXd UnexplainedByFarBands(MatrixXd covariance, Index gap) {
  constexpr double kRidge = 1e-7;
  covariance.diagonal() *= 1 + kRidge;
  const MatrixXd precision = InvertPositive(covariance);
  return ArrayXd::NullaryExpr(covariance.rows(), [&](Index band) {
    const Index first = std::max<Index>(band - gap + 1, 0);
    const Index count = std::min(band + gap, covariance.rows()) - first;
    const MatrixXd near = InvertPositive(precision.block(first, first, count, count));
    return std::max<double>(near(band - first, band - first), kLeastVariance);
  });
}

// Bands that were interpolated from fewer leave some spectra with no noise at all, and a likelihood
// with no maximum. This adds a little independent noise to those that their neighbours predict so
// well.
MatrixXd WithoutExactRelations(MatrixXd covariance, const ArrayXd& unexplained_by_far) {
  constexpr double kLeastShare = 0.01;
  covariance.diagonal().array() +=
      (kLeastShare * unexplained_by_far - UnexplainedByFarBands(covariance, 1)).max(0);
  return covariance;
}

struct Entry {
  Index row;
  Index column;
};

// The entries of R that are fitted, one diagonal after another.
std::vector<Entry> FreeEntries(Index bands, Index lags) {
  std::vector<Entry> entries;
  for (Index lag = 1; lag <= lags; ++lag) {
    for (Index row = lag; row < bands; ++row) entries.push_back({row, row - lag});
  }
  return entries;
}

// The normal equations of Fisher scoring, for the logarithms of the σ and then the entries of R.
struct Scoring {
  // `p` is R⁻¹ with the scene's directions projected out, and `misfit` is the scaled covariance
  // less R.
  Scoring(const MatrixXd& p, const MatrixXd& misfit, const MatrixXd& correlation,
          const std::vector<Entry>& free)
      : entries(free), bands(p.rows()), score(bands + std::ssize(free)) {
    constexpr double kDamping = 0.05;  // A band that is a factor by itself keeps its noise.
    const MatrixXd weighted = p * misfit * p;
    const MatrixXd rp = correlation * p;
    information = kDamping * MatrixXd::Identity(score.size(), score.size());
    information.topLeftCorner(bands, bands) +=
        2 * (p.cwiseProduct(rp * correlation) + rp.cwiseProduct(rp.transpose()));
    score.head(bands) = 2 * weighted.cwiseProduct(correlation).rowwise().sum();
    for (Index a = 0; a < std::ssize(entries); ++a) {
      const auto [i, j] = entries[a];
      score[bands + a] = 2 * weighted(i, j);
      information.row(bands + a).head(bands) =
          2 * (p.col(i).cwiseProduct(rp.col(j)) + p.col(j).cwiseProduct(rp.col(i)));
      for (Index b = a; b < std::ssize(entries); ++b) {
        const auto [k, l] = entries[b];
        information(bands + b, bands + a) += 2 * (p(k, i) * p(l, j) + p(l, i) * p(k, j));
      }
    }
  }

  // Total variation, by iteratively reweighted least squares.
  void AddPrior(const MatrixXd& departure, bool measured) {
    constexpr double kVariation = 0.15;    // A jump must fit a few bands better to pay for itself.
    constexpr double kSmallStep = 0.02;    // Below this the penalty is quadratic.
    constexpr double kCentreWeight = 0.2;  // A tenth of what the data say of a usual entry.
    for (Index a = 0; a < std::ssize(entries); ++a) {
      const auto [i, j] = entries[a];
      const Index at = bands + a;
      if (measured) {
        information(at, at) += kCentreWeight;
        score[at] -= kCentreWeight * departure(i, j);
      }
      if (j == 0) continue;
      const double step = departure(i, j) - departure(i - 1, j - 1);
      const double weight = kVariation / std::hypot(step, kSmallStep);
      information.block<2, 2>(at - 1, at - 1) += weight * Eigen::Matrix2d{{1, -1}, {-1, 1}};
      score.segment<2>(at - 1) += weight * step * Eigen::Vector2d(1, -1);
    }
  }

  const std::vector<Entry>& entries;
  Index bands;
  VectorXd score;
  MatrixXd information;  // Its lower triangle.
};

double Deviance(const ArrayXd& eigenvalues) { return (eigenvalues - 1 - eigenvalues.log()).sum(); }

// The step is one of the covariance, which the new variances turn into a correlation.
void MoveCorrelation(const std::vector<Entry>& entries, const VectorXd& change,
                     const ArrayXd& growth, MatrixXd& correlation) {
  for (Index a = 0; a < std::ssize(entries); ++a) {
    const auto [i, j] = entries[a];
    correlation(j, i) = correlation(i, j) =
        (correlation(i, j) * (growth[i] + growth[j]) / 2 + change[a]) /
        std::sqrt(growth[i] * growth[j]);
  }
}

}  // namespace

std::vector<BandWindow> BandWindow::Cover(Index bands) {
  constexpr Index kWidth = 44;  // A few times the rank that a scene has in so many bands.
  constexpr Index kMostStep = 30;
  constexpr Index kWidest = 60;
  if (bands <= kWidest) return {{0, VectorXd::Ones(bands)}};
  const Index steps = (bands - kWidth + kMostStep - 1) / kMostStep;
  const ArrayXd along = (ArrayXd::LinSpaced(kWidth, 0, kWidth - 1) + 0.5) / kWidth;
  const ArrayXd bell = (along * std::numbers::pi).sin().square();
  std::vector<BandWindow> windows;
  ArrayXd total = ArrayXd::Zero(bands);
  for (Index step = 0; step <= steps; ++step) {
    windows.push_back({step * (bands - kWidth) / steps, {}});
    total.segment(windows.back().first, kWidth) += bell;
  }
  for (BandWindow& window : windows) {
    window.taper = (bell / total.segment(window.first, kWidth)).sqrt();
  }
  return windows;
}

MatrixXd WithFloor(MatrixXd correlation, double floor) {
  constexpr double kSpread =
      3;  // A direction spans several bands, each of which has a share of it.
  const auto [negated, vectors] = DecomposeSymmetric(
      -correlation, [&](const VectorXd& all) { return (all.array() > -floor).count(); });
  if (vectors.cols() == 0) return correlation;
  correlation.diagonal() +=
      kSpread * vectors.cwiseAbs2() * (negated.head(vectors.cols()).array() + floor).matrix();
  const VectorXd unscale = correlation.diagonal().cwiseSqrt().cwiseInverse();
  correlation = unscale.asDiagonal() * correlation * unscale.asDiagonal();
  const double least = DecomposeSymmetric(correlation, 0).values.minCoeff();
  if (least < floor) correlation *= (1 - floor) / (1 - least);
  correlation.diagonal().setOnes();
  return correlation;
}

FactorFit FitFactors(const Scatter& scatter, const CorrelationPrior& prior) {
  constexpr int kMostSteps = 10;
  constexpr double kSettled = 3e-4;
  constexpr double kMargin = 1.1;  // Over the largest eigenvalue of noise.
  constexpr Index kSharedReach = 4;
  // R's least eigenvalue is let down to its floor step by step, lest an early step pin it there.
  constexpr double kFirstFloor = 0.3;
  constexpr double kFloorFalls = 0.3;
  constexpr double kLowFloor = 0.01;
  constexpr double kLastFloor = 0.002;
  constexpr double kLargestChange = 4;  // Of a variance, in one step.

  const Index bands = prior.centre.rows();
  const Index most_rank = FactorFit::MostRank(bands);
  const std::vector<Entry> entries = FreeEntries(bands, prior.free_lags);
  const bool independent = entries.empty() && prior.centre.isDiagonal();
  double floor = entries.empty() ? kLastFloor : kFirstFloor;
  const ArrayXd start = UnexplainedByFarBands(
      scatter.covariance,
      std::max({kSharedReach, prior.free_lags, BandCorrelation::FromDense(prior.centre).lags()}));
  const MatrixXd covariance = WithoutExactRelations(scatter.covariance, start);
  FactorFit fit{independent ? UnexplainedByFarBands(covariance, 1) : start,
                prior.measured ? WithFloor(prior.centre, floor) : prior.centre};
  for (int step = 0;; ++step) {
    const VectorXd unscale = fit.variance.rsqrt();
    const MatrixXd scaled = unscale.asDiagonal() * covariance * unscale.asDiagonal();
    const double edge = kMargin * NoiseEdge(bands, scatter.freedom) * (1 + 3 * floor);
    const MatrixXd whiten = InverseCholesky(fit.correlation);
    const auto [values, vectors] =
        DecomposeSymmetric(whiten * scaled * whiten.transpose(), [&](const VectorXd& all) {
          return std::min<Index>((all.array() > edge).count(), most_rank);
        });
    fit.rank = vectors.cols();
    const Index spent = std::min<Index>((values.array() > 1).count(), most_rank);
    const double before =
        std::exchange(fit.deviance, Deviance(values.tail(bands - spent).cwiseMax(1e-6)) /
                                        static_cast<double>(bands));
    const bool settled =
        step > 0 && floor < kLowFloor && std::abs(before - fit.deviance) < kSettled;
    if (settled || step == kMostSteps) return fit;

    // One step of Fisher scoring on the noise, in the directions that the factors leave.
    const MatrixXd rest = whiten - vectors * (vectors.transpose() * whiten);
    Scoring scoring(rest.transpose() * rest, scaled - fit.correlation, fit.correlation, entries);
    scoring.AddPrior(fit.correlation - prior.centre, prior.measured);
    const VectorXd change = SolvePositive(scoring.information, scoring.score);
    const ArrayXd growth =
        (1 + 2 * change.head(bands).array()).max(1 / kLargestChange).min(kLargestChange);
    fit.variance = (fit.variance * growth).max(kLeastVariance);
    if (entries.empty()) continue;
    MoveCorrelation(entries, change.tail(std::ssize(entries)), growth, fit.correlation);
    floor = std::max(floor * kFloorFalls, kLastFloor);
    fit.correlation = WithFloor(fit.correlation, floor);
  }
}

}  // namespace frhd
