#include "auto/spatial/neighbours.h"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <vector>

#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "math/products.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/spatial/neighbours.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

using Eigen::Index;
constexpr Index kReach = 2;
constexpr Index kSpan = 2 * kReach + 1;
constexpr size_t kRings = 3;

// A line with mirrored ends, which can be read a few rows to either side.
class MirroredLine {
 public:
  explicit MirroredLine(size_t rows)
      : rows_(static_cast<Index>(rows)),
        line_({Cube::Stride(rows) + 2 * Cube::kLineMultiple, 1, 1}) {}

  float* data() { return line_.line(0) + Cube::kLineMultiple; }
  void MirrorEnds() {
    for (Index step = 1; step <= kReach; ++step) {
      data()[-step] = data()[Mirror(-step, rows_)];
      data()[rows_ - 1 + step] = data()[Mirror(rows_ - 1 + step, rows_)];
    }
  }
  HWY_INLINE Vector Pair(size_t at, Index step) {
    return hn::LoadU(kFloats, data() + at - step) + hn::LoadU(kFloats, data() + at + step);
  }

 private:
  Index rows_;
  Cube line_;
};

// Sums over three rings of a pixel's neighbours, none of which is in its own column: a stripe there
// would otherwise predict itself. The rings have 2, 4 and 10 pixels.
class Rings {
 public:
  explicit Rings(const Cube& images) : images_(images), near_(images.rows()), far_(images.rows()) {}

  void MoveTo(size_t column, size_t band) {
    const auto columns = static_cast<Index>(images_.columns());
    const auto c = static_cast<Index>(column);
    for (const Index step : {1, 2}) {
      const float* left = images_.line(Mirror(c - step, columns), band);
      const float* right = images_.line(Mirror(c + step, columns), band);
      MirroredLine& sum = step == 1 ? near_ : far_;
      float* out = sum.data();
      const size_t length = images_.stride();
      for (size_t at = 0; at < length; at += kLanes)
        Put(Get(left + at) + Get(right + at), out + at);
      sum.MirrorEnds();
    }
    // The mirror shows the second column from each edge its own reflection.
    sees_itself_ = c == 1 || c == columns - 2;
  }

  HWY_INLINE std::array<Vector, kRings> At(size_t at) {
    const Vector first = Get(near_.data() + at);
    const Vector second = near_.Pair(at, 1);
    return {first, second,
            sees_itself_ ? (first + second) * All(10.0F / 6)
                         : near_.Pair(at, 2) + Get(far_.data() + at) + far_.Pair(at, 1)};
  }

 private:
  const Cube& images_;
  MirroredLine near_;
  MirroredLine far_;
  bool sees_itself_ = false;
};

// Least squares for the rings' weights, on some of the image's own columns.
Eigen::Vector3f FitRings(const Cube& images, const Cube& present, size_t band) {
  constexpr size_t kEnoughPixels = 32768;
  constexpr double kRidge = 1e-5;
  if (images.columns() <= 2 * kReach) return Eigen::Vector3f::Zero();
  Rings rings(images);
  Eigen::Matrix<double, kRings, kRings + 1> products = decltype(products)::Zero();
  const size_t step = images.shape().pixels() / kEnoughPixels | 1;
  for (size_t column = std::min(step, images.columns()) / 2; column < images.columns();
       column += step) {
    rings.MoveTo(column, band);
    Vector sums[kRings][kRings + 1];
    for (auto& row : sums) std::ranges::fill(row, All(0));
    for (size_t at = 0; at < images.stride(); at += kLanes) {
      const std::array<Vector, kRings> ring = rings.At(at);
      for (size_t i = 0; i < kRings; ++i) {
        const Vector masked = ring[i] * Get(present.line(column) + at);
        for (size_t j = 0; j < kRings; ++j) sums[i][j] += masked * ring[j];
        sums[i][kRings] += masked * Get(images.line(column, band) + at);
      }
    }
    for (Index i = 0; i < products.rows(); ++i) {
      for (Index j = 0; j < products.cols(); ++j) products(i, j) += Sum(sums[i][j]);
    }
  }
  Eigen::MatrixXd normal = products.leftCols<kRings>();
  normal.diagonal() = normal.diagonal().array() * (1 + kRidge) + 1;
  return SolvePositive(normal, products.col(kRings)).cast<float>();
}

// Writes the predictions, and adds the squares of their errors to each band's total.
void PredictColumns(const Cube& images, const Cube& present, const Eigen::Matrix3Xf& weights,
                    Block block, Cube& predicted, double* totals) {
  Rings rings(images);
  const size_t length = images.stride();
  for (size_t column = block.begin; column < block.end; ++column) {
    const float* mask = present.line(column);
    for (size_t band = 0; band < images.bands(); ++band) {
      const Eigen::Vector3f weight = weights.col(static_cast<Index>(band));
      const float* own = images.line(column, band);
      float* out = predicted.line(column, band);
      rings.MoveTo(column, band);
      Vector squares = All(0);
      for (size_t at = 0; at < length; at += kLanes) {
        const std::array<Vector, kRings> ring = rings.At(at);
        const Vector value =
            All(weight[0]) * ring[0] + All(weight[1]) * ring[1] + All(weight[2]) * ring[2];
        const Vector error = (Get(own + at) - value) * Get(mask + at);
        Put(value, out + at);
        squares = hn::MulAdd(error, error, squares);
      }
      totals[band] += Sum(squares);
    }
  }
}

// The variance of the predictions: mostly the mean square error round each pixel, less the noise.
void EstimateVariances(const Cube& images, const Cube& present, const Eigen::ArrayXf& overall,
                       Block block, Beliefs& beliefs) {
  constexpr float kLocalShare = 0.8F;
  // No place is taken to be calmer than this share of the whole image, or of the noise.
  constexpr float kLeastShare = 0.2F;
  constexpr float kLeastVarianceOfAll = 0.02F;
  const size_t length = images.stride();
  const auto columns = static_cast<Index>(images.columns());
  const auto begin = static_cast<Index>(block.begin);
  Cube recent({images.rows(), 1, kSpan});  // The squares of the last few columns.
  MirroredLine sums(images.rows());
  for (size_t band = 0; band < images.bands(); ++band) {
    const float usual = overall[static_cast<Index>(band)];
    const Vector least =
        All(std::max(kLeastShare * std::min(usual - 1, 1.0F), kLeastVarianceOfAll));
    // The 1 is the noise of the coefficient itself, which the basis whitens.
    const Vector rest = All((1 - kLocalShare) * usual - 1);
    for (Index next = begin - kReach; next < static_cast<Index>(block.end) + kReach; ++next) {
      const size_t source = Mirror(next, columns);
      const float* own = images.line(source, band);
      const float* predicted = beliefs.mean.line(source, band);
      const float* mask = present.line(source);
      float* first = recent.line(0);
      float* squares = recent.line(0, (next + kSpan) % kSpan);
      float* sum = sums.data();
      for (size_t at = 0; at < length; at += kLanes) {
        const Vector error = Get(own + at) - Get(predicted + at);
        Put(hn::IfThenElse(Get(mask + at) > All(0), error * error, All(usual)), squares + at);
        Vector total = Get(first + at);
        for (Index i = 1; i < kSpan; ++i) total += Get(first + i * length + at);
        Put(total, sum + at);
      }
      if (next < begin + kReach) continue;
      sums.MirrorEnds();
      float* out = beliefs.variance.line(next - kReach, band);
      for (size_t at = 0; at < length; at += kLanes) {
        const Vector total = Get(sum + at) + sums.Pair(at, 1) + sums.Pair(at, 2);
        Put(hn::Max(hn::MulAdd(total, All(kLocalShare / (kSpan * kSpan)), rest), least), out + at);
      }
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(FitRings);
HWY_EXPORT(PredictColumns);
HWY_EXPORT(EstimateVariances);

void PredictFromNeighbours(const Cube& coefficients, const Cube& present, Beliefs& beliefs) {
  constexpr size_t kStripColumns = 32;  // Each strip computes four columns twice.
  const size_t columns = coefficients.columns();
  Eigen::Matrix3Xf weights(3, coefficients.bands());
  ParallelFor(coefficients.bands(), [&](size_t band) {
    weights.col(static_cast<Eigen::Index>(band)) =
        HWY_DYNAMIC_DISPATCH(FitRings)(coefficients, present, band);
  });
  const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(weights.cols());
  const Eigen::ArrayXd squares = ParallelSum(columns, zero, [&](Block block) {
    Eigen::ArrayXd part = zero;
    HWY_DYNAMIC_DISPATCH(PredictColumns)
    (coefficients, present, weights, block, beliefs.mean, part.data());
    return part;
  });
  const Eigen::ArrayXf overall = (squares / std::max(SquaredNorm(present), 1.0)).cast<float>();
  ParallelFor((columns + kStripColumns - 1) / kStripColumns, [&](size_t strip) {
    const Block block{strip * kStripColumns, std::min((strip + 1) * kStripColumns, columns)};
    HWY_DYNAMIC_DISPATCH(EstimateVariances)(coefficients, present, overall, block, beliefs);
  });
}

}  // namespace frhd
#endif
