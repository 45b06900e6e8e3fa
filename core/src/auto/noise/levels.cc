#include "auto/noise/levels.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "auto/noise/factor_analysis.h"
#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "samples/reader.h"

namespace frhd {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;

// What regression on the nearest bands leaves of each band (Roger and Arnold, 1996). It is at least
// the noise, if that is independent.
ArrayXd UnexplainedVariance(const Scatter& scatter) {
  constexpr Index kWidest = 48;
  constexpr double kPixelsPerBand = 4;
  constexpr double kRidge = 1e-7;
  const Index bands = scatter.bands();
  const Index window =
      std::min(bands, std::clamp<Index>(std::lround(scatter.freedom / kPixelsPerBand), 1, kWidest));
  const Index step = std::max<Index>(window / 2, 1);
  ArrayXd variance(bands);
  ParallelFor((bands + step - 1) / step, [&](size_t index) {
    const Index first = static_cast<Index>(index) * step;
    const Index start = std::clamp<Index>(first - (window - step) / 2, 0, bands - window);
    Eigen::MatrixXd block = scatter.Block(start, window);
    block.diagonal() *= 1 + kRidge;
    const Index count = std::min(step, bands - first);
    variance.segment(first, count) =
        InvertPositive(block).diagonal().segment(first - start, count).cwiseInverse();
  });
  return (variance * scatter.freedom / (scatter.freedom - static_cast<double>(window - 1)))
      .max(kLeastVariance);
}

// Regression passes the other bands' noise on, and what the principal components leave does not.
ArrayXd WithoutOthersNoise(const Scatter& scatter, const ArrayXd& variance) {
  constexpr double kDamping = 0.02;  // A band that is a component by itself keeps its noise.
  // The factor is only a correction, and a larger one is a sign that the rank is wrong.
  constexpr double kLeastFactor = 0.3;
  constexpr double kMostFactor = 1.5;
  const auto [values, vectors] = scatter.Leading(
      variance.sqrt(), {}, kMaxRank,
      [&](const Eigen::VectorXd& all) { return RankAboveNoise(all, scatter.freedom); });
  const Index rank = vectors.cols();
  const Eigen::MatrixXd squares = vectors.cwiseAbs2();
  const ArrayXd left = scatter.Diagonal() / variance - (squares * values.head(rank)).array();
  const ArrayXd expected = (1 - squares.rowwise().sum().array()) *
                           std::max(1 - static_cast<double>(rank) / scatter.freedom, 0.5);
  return variance * ((left + kDamping) / (expected + kDamping)).max(kLeastFactor).min(kMostFactor);
}

ArrayXd RunningMean(const ArrayXd& values) {
  constexpr Index kReach = 12;
  return ArrayXd::NullaryExpr(values.size(), [&](Index i) {
    const Index first = std::max<Index>(i - kReach, 0);
    return values.segment(first, std::min(i + kReach + 1, values.size()) - first).mean();
  });
}

// Few pixels measure each band's noise roughly, and its errors would then pass for components. So
// each is drawn to what the bands round it and its own signal suggest, as far as their differences
// are chance: empirical Bayes (Efron and Morris, 1973).
ArrayXd Steadied(const ArrayXd& variance, double freedom, const BandUnits& units) {
  constexpr double kChance = 3;  // Times the freedom, the variance of a level's logarithm, or less.
  if (units.unit.size() == 0 || !HasFewPixels(freedom, variance.size())) return variance;
  const auto relief = [](const ArrayXd& values) -> ArrayXd { return values - RunningMean(values); };
  ArrayXd departure = relief((variance / units.unit.square()).log());
  if ((units.signal > 0).all()) {
    const ArrayXd signal = relief((units.signal / units.unit).log());
    departure -=
        signal * std::clamp((signal * departure).sum() / (signal.square().sum() + 1e-9), 0.0, 1.0);
  }
  const double chance = kChance / freedom;
  const ArrayXd spread = RunningMean(departure.square()).max(departure.square() / 6).max(chance);
  return variance * (chance / spread * (chance / 3 - departure)).exp();
}

ArrayXd FitInWindows(const Scatter& scatter, const BandCorrelation& correlation) {
  const std::vector<BandWindow> windows = BandWindow::Cover(scatter.bands());
  std::vector<ArrayXd> fits(windows.size());
  ParallelFor(windows.size(), [&](size_t i) {
    const BandWindow& window = windows[i];
    fits[i] =
        FitFactors(window.Of(scatter), {correlation.Dense(window.first, window.size())}).variance;
  });
  ArrayXd variance = ArrayXd::Zero(scatter.bands());
  for (size_t i = 0; i < windows.size(); ++i) {
    variance.segment(windows[i].first, windows[i].size()) +=
        windows[i].taper.array().square() * fits[i];
  }
  return variance;
}

}  // namespace

ArrayXd FitLevels(const Scatter& scatter, const BandCorrelation& correlation, const ArrayXd& bound,
                  const BandUnits& units) {
  const Index bands = bound.size();
  ArrayXd variance;
  if (correlation.independent()) {
    variance = UnexplainedVariance(scatter).min(bound).max(kLeastVariance);
    variance = WithoutOthersNoise(scatter, Steadied(variance, scatter.freedom, units));
    variance = Steadied(variance, scatter.freedom, units);
  } else if (bands < kFewBands) {
    // The other bands predict a known part of the noise too.
    variance = UnexplainedVariance(scatter) *
               InvertPositive(correlation.Dense(0, bands)).diagonal().array();
  } else {
    variance = FitInWindows(scatter, correlation);
  }
  return variance.min(bound).max(kLeastVariance);
}

bool IsTooSmoothForNoise(const Scatters& scatters) {
  constexpr double kSmoothest = 60;  // Noise that was interpolated to three times the size has 40.
  const ArrayXd ratio = UnexplainedVariance(scatters.pixels) / scatters.fine.Diagonal();
  return scatters.fine.freedom > 1 && 2 * (ratio > kSmoothest).count() > ratio.size();
}

ArrayXd CalmVariance(const Cube& cube, const Cube& present) {
  constexpr size_t kPatches = 8192;
  constexpr size_t kLeastPatches = 100;
  constexpr Index kCalmOneIn = 4;
  // A scene has about this share of its power one order lower in the finest detail too.
  constexpr double kFalling = 0.35;
  constexpr double kLeastShare = 0.05;
  const auto bands = static_cast<Index>(cube.bands());
  // Orthonormal polynomials. The last makes Immerkær's mask (1996), and the others show the scene.
  // Noise is independent between them, so the choice of calm patches does not bias it.
  Eigen::Matrix3f polynomials;
  polynomials << 1, 1, 1, 1, 0, -1, 1, -2, 1;
  polynomials.rowwise().normalize();
  std::vector<float> activity;
  std::vector<float> details;
  std::vector<float> next_powers;
  ForSomePixels(cube.shape(), kPatches, [&](size_t row, size_t column) {
    const auto patch = [&](const Cube& of, size_t band) {
      return BandImage(of, band).block<3, 3>(static_cast<Index>(row), static_cast<Index>(column));
    };
    if (row + 2 >= cube.rows() || column + 2 >= cube.columns() || !patch(present, 0).all()) return;
    Eigen::Matrix3f sum = Eigen::Matrix3f::Zero();
    for (Index band = 0; band < bands; ++band) {
      const Eigen::Matrix3f terms =
          polynomials * patch(cube, band).matrix() * polynomials.transpose();
      details.push_back(terms(2, 2));
      next_powers.push_back((terms(1, 2) * terms(1, 2) + terms(2, 1) * terms(2, 1)) / 2);
      sum += terms;
    }
    sum(0, 0) = sum(1, 2) = sum(2, 1) = sum(2, 2) = 0;
    activity.push_back(sum.squaredNorm());
  });
  if (activity.size() < kLeastPatches) return ArrayXd::Constant(bands, HUGE_VAL);
  std::vector<Index> calm(activity.size());
  std::iota(calm.begin(), calm.end(), 0);
  std::ranges::stable_sort(calm, {}, [&](Index i) { return activity[i]; });
  calm.resize(calm.size() / kCalmOneIn);
  const auto in_calm = [&](const std::vector<float>& values) -> Eigen::MatrixXd {
    return Eigen::MatrixXf::Map(values.data(), bands, std::ssize(activity))(Eigen::all, calm)
        .cast<double>();
  };
  const Eigen::MatrixXd taken = in_calm(details);
  Scatter scatter{taken * taken.transpose(), static_cast<double>(calm.size())};
  scatter.covariance /= scatter.freedom;
  scatter.covariance.diagonal().array() += kLeastVariance;
  // Noise is as strong in one order as in the next, so what falls between them is texture.
  const ArrayXd finest = scatter.covariance.diagonal();
  const ArrayXd fall = (in_calm(next_powers).rowwise().mean().array() - finest).max(0);
  return UnexplainedVariance(scatter).min(
      (finest - kFalling / (1 - kFalling) * fall).max(kLeastShare * finest));
}

}  // namespace frhd
