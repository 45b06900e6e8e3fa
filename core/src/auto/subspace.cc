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

// With fewer, the other bands cannot be relied on to predict one.
constexpr Index kFewBands = 12;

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

// The sum of each square of 2 × 2 pixels, over 2: white noise keeps its variance.
Cube Binned(const Cube& cube) {
  Cube binned({cube.rows() / 2, cube.columns() / 2, cube.bands()});
  ParallelFor(binned.columns(), [&](size_t column) {
    for (size_t band = 0; band < cube.bands(); ++band) {
      const float* left = cube.line(2 * column, band);
      const float* right = cube.line(2 * column + 1, band);
      float* out = binned.line(column, band);
      for (size_t row = 0; row < binned.rows(); ++row) {
        out[row] = (left[2 * row] + left[2 * row + 1] + right[2 * row] + right[2 * row + 1]) / 2;
      }
    }
  });
  return binned;
}

// The covariance with the binned cube's added.
Scatter FavourCoarse(const Scatter& fine, const Cube& centred) {
  constexpr double kWeight = 6;  // Of the coarse quarter of the frequencies, beyond their own 1.
  const double total = 1 + kWeight / 4;
  const double squares = (3 + (1 + kWeight) * (1 + kWeight)) / 4;
  return {(fine.covariance + kWeight / fine.freedom * Gram(Binned(centred))) / total,
          fine.freedom * total * total / squares};
}

// How many eigenvalues are past the largest that pure noise gives (Marchenko and Pastur).
Index RankAboveNoise(const Eigen::VectorXd& values, double freedom) {
  const Index bands = values.size();
  const double root = 1 + std::sqrt(static_cast<double>(bands) / freedom);
  const Index most = std::min<Index>(
      {bands < kFewBands ? bands : 2 * bands / 3, kMaxRank, std::lround(freedom / 3)});
  return std::max<Index>(std::min((values.array() > 1.04 * root * root).count(), most), 1);
}

Eigen::MatrixXd Whitened(const Scatter& scatter, const Eigen::ArrayXd& variance) {
  const Eigen::VectorXd whiten = variance.rsqrt();
  return whiten.asDiagonal() * scatter.covariance * whiten.asDiagonal();
}

// Regression passes the other bands' noise on, and what the components leave does not.
// Returns how many components those were.
Index RefineNoise(const Scatter& scatter, Eigen::ArrayXd& variance) {
  constexpr double kDamping = 0.02;  // A band that is a component by itself keeps its noise.
  const Eigen::MatrixXd white = Whitened(scatter, variance);
  const auto [values, vectors] = DecomposeSymmetric(
      white, [&](const Eigen::VectorXd& all) { return RankAboveNoise(all, scatter.freedom); });
  const Index rank = vectors.cols();
  const Eigen::MatrixXd squares = vectors.cwiseAbs2();
  const Eigen::ArrayXd left = white.diagonal() - squares * values.head(rank);
  const Eigen::ArrayXd room = (1 - squares.rowwise().sum().array()) *
                              std::max(1 - static_cast<double>(rank) / scatter.freedom, 0.5);
  variance =
      (variance * ((left + kDamping) / (room + kDamping)).max(0.3).min(1.5)).max(kLeastVariance);
  return rank;
}

// The faults of different bands have little in common, so the components they make are ragged.
bool IsSurelyScene(double strength, const Eigen::VectorXd& direction) {
  const Index pairs = direction.size() - 1;
  return strength > 1000 || direction.head(pairs).dot(direction.tail(pairs)) > 0.4;
}

}  // namespace

void FitSubspace(Cube& centred, const Cube& present, const SubspaceRequest& request,
                 Subspace& subspace, Monitor& monitor) {
  const Scatter own = Recentre(centred, present, request.within_columns, subspace.mean);
  const Scatter scatter = Pooled(own, request.elsewhere);
  const Index bands = scatter.covariance.rows();
  Eigen::ArrayXd variance = UnexplainedVariance(scatter);
  for (Index band = 0; bands < kFewBands && band < bands; ++band) {
    const double detail = DetailVariance(centred, present, band);
    variance[band] = std::max<double>(std::min(variance[band], detail), kLeastVariance);
  }
  monitor.Advance();
  const Index fine_rank = RefineNoise(scatter, variance);
  monitor.Advance();

  const bool coarse = request.favour_coarse && std::min(centred.rows(), centred.columns()) >= 16;
  const Scatter& weighted = subspace.scatter =
      coarse ? Pooled(FavourCoarse(own, centred), request.elsewhere) : scatter;
  const auto rank = [&](const Eigen::VectorXd& all) -> Index {
    return request.rank.value_or(
        std::max(RankAboveNoise(all, weighted.freedom), coarse ? fine_rank : 1));
  };
  const auto [values, vectors] = DecomposeSymmetric(Whitened(weighted, variance), rank);
  const bool selective = request.smooth_only && !request.rank && bands >= kFewBands;
  std::vector<Index> kept{0};
  for (Index k = 1; k < vectors.cols(); ++k) {
    if (!selective || IsSurelyScene(values[k], vectors.col(k))) kept.push_back(k);
  }
  subspace.scale = variance.sqrt().cast<float>();
  subspace.directions = vectors(Eigen::all, kept).cast<float>();
}

}  // namespace frhd
