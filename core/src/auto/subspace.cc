#include "auto/subspace.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/parallel.h"
#include "math/decompose.h"
#include "math/lines.h"
#include "math/products.h"
#include "samples/reader.h"

namespace frhd {
namespace {

using Eigen::Index;

Scatter Pooled(const Scatter& own, const Scatter* other) {
  if (other == nullptr || other->freedom == 0) return own;
  const double freedom = own.freedom + other->freedom;
  return {(own.freedom * own.covariance + other->freedom * other->covariance) / freedom, freedom};
}

Scatter Recentre(Cube& centred, const Cube& present, bool within_columns, Eigen::VectorXf& mean) {
  const auto columns = static_cast<Index>(centred.columns());
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(mean.size(), columns);
  Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(columns);
  ParallelFor(columns, [&](size_t column) {
    const Lines mask{present.line(column), 1};
    const auto index = static_cast<Index>(column);
    AddDotProducts({centred.line(column), centred.bands()}, mask, centred.stride(), false,
                   sums.col(index).data());
    AddDotProducts(mask, mask, centred.stride(), false, &counts[index]);
  });
  const double pixels = std::max(counts.sum(), 1.0);
  const Eigen::VectorXd shift = sums.rowwise().sum() / pixels;
  Scatter scatter{Gram(centred), pixels};
  if (within_columns) {
    sums *= counts.max(1).rsqrt().matrix().asDiagonal();
    scatter.covariance -= sums * sums.transpose();
    scatter.freedom -= static_cast<double>((counts > 0).count());
  } else {
    scatter.covariance -= pixels * shift * shift.transpose();
    scatter.freedom -= 1;
  }
  scatter.freedom = std::max(scatter.freedom, 1.0);
  scatter.covariance /= scatter.freedom;
  scatter.covariance.diagonal().array() += kLeastVariance;

  mean += shift.cast<float>();
  const auto rows = static_cast<Index>(centred.rows());
  ParallelFor(columns, [&](size_t column) {
    Eigen::MatrixXf::Map(centred.line(column), rows, mean.size(),
                         Eigen::OuterStride<>(static_cast<Index>(centred.stride())))
        .noalias() -=
        Eigen::VectorXf::Map(present.line(column), rows) * shift.cast<float>().transpose();
  });
  return scatter;
}

// What regression on the nearest bands leaves of each band. It is at least the noise.
Eigen::ArrayXd UnexplainedVariance(const Scatter& scatter) {
  const Index bands = scatter.covariance.rows();
  const Index window = std::min(bands, std::clamp<Index>(std::lround(scatter.freedom / 4), 1, 48));
  const Index step = std::max<Index>(window / 2, 1);
  Eigen::ArrayXd variance(bands);
  for (Index first = 0; first < bands; first += step) {
    const Index start = std::clamp<Index>(first - (window - step) / 2, 0, bands - window);
    Eigen::MatrixXd block = scatter.covariance.block(start, start, window, window);
    block.diagonal() *= 1 + 1e-7;
    const Index count = std::min(step, bands - first);
    variance.segment(first, count) =
        InvertPositive(block).diagonal().segment(first - start, count).cwiseInverse();
  }
  return (variance * scatter.freedom / (scatter.freedom - static_cast<double>(window - 1)))
      .max(kLeastVariance);
}

// The variance of a band's finest detail, where the scene is calm. It too is at least the noise,
// and it is the tighter bound where bands are few.
double DetailVariance(const Cube& cube, const Cube& present, size_t band) {
  constexpr size_t kDetailPixels = 2048;
  constexpr size_t kEnoughDetails = 100;
  constexpr double kMeanAbsoluteOfNormal = 0.7979;
  std::vector<float> details;
  ForSomePixels(cube.shape(), kDetailPixels, [&](size_t row, size_t column) {
    if (row + 2 >= cube.rows() || column + 2 >= cube.columns()) return;
    if (present.at(row, column, 0) * present.at(row + 2, column + 2, 0) == 0) return;
    const auto bend = [&](size_t right) {
      const float* line = cube.line(column + right, band) + row;
      return line[0] - 2 * line[1] + line[2];
    };
    details.push_back(std::abs(bend(0) - 2 * bend(1) + bend(2)) / 6);
  });
  if (details.size() < kEnoughDetails) return HUGE_VAL;
  const auto size = static_cast<Index>(details.size());
  const double mean = Eigen::ArrayXf::Map(details.data(), size).mean() / kMeanAbsoluteOfNormal;
  return mean * mean;
}

// How many eigenvalues are past the largest that pure noise gives (Marchenko and Pastur).
Index CountAboveNoise(const Eigen::VectorXd& values, double freedom) {
  const double root = 1 + std::sqrt(static_cast<double>(values.size()) / freedom);
  return (values.array() > 1.04 * root * root).count();
}

}  // namespace

void FitSubspace(Cube& centred, const Cube& present, const SubspaceRequest& request,
                 Subspace& subspace, Monitor& monitor) {
  subspace.scatter =
      Pooled(Recentre(centred, present, request.within_columns, subspace.mean), request.elsewhere);
  const Scatter& scatter = subspace.scatter;
  const Index bands = scatter.covariance.rows();
  Eigen::ArrayXd variance = UnexplainedVariance(scatter);
  constexpr Index kFewBands = 12;
  if (bands < kFewBands) {
    for (Index band = 0; band < bands; ++band) {
      const double detail = DetailVariance(centred, present, band);
      variance[band] = std::max<double>(std::min(variance[band], detail), kLeastVariance);
    }
  }
  const Index most =
      std::clamp<Index>(std::lround(scatter.freedom / 3), 1,
                        std::min<Index>(bands < kFewBands ? bands : 2 * bands / 3, kMaxRank));

  for (int refinements = 2;; --refinements) {
    monitor.Advance();
    const Eigen::VectorXd whiten = variance.rsqrt();
    const Eigen::MatrixXd white = whiten.asDiagonal() * scatter.covariance * whiten.asDiagonal();
    const auto [values, vectors] = DecomposeSymmetric(white);
    const Index rank = std::clamp<Index>(CountAboveNoise(values, scatter.freedom), 1, most);
    if (refinements == 0) {
      subspace.scale = variance.sqrt().cast<float>();
      subspace.directions = vectors.leftCols(request.rank.value_or(rank)).cast<float>();
      return;
    }
    // Regression passes the other bands' noise on. What the components leave does not.
    const Eigen::MatrixXd squares = vectors.leftCols(rank).cwiseAbs2();
    const Eigen::ArrayXd left = white.diagonal() - squares * values.head(rank);
    const Eigen::ArrayXd room = (1 - squares.rowwise().sum().array()) *
                                std::max(1 - static_cast<double>(rank) / scatter.freedom, 0.5);
    constexpr double kDamping = 0.02;  // A band that is a component by itself keeps its noise.
    variance =
        (variance * ((left + kDamping) / (room + kDamping)).max(0.3).min(1.5)).max(kLeastVariance);
  }
}

}  // namespace frhd
