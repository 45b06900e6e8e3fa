#include "auto/neighbours.h"

#include <Eigen/Core>
#include <algorithm>
#include <array>

#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"

namespace frhd {
namespace {

using Eigen::Index;
constexpr Index kReach = 2;

// One band, with a mirrored margin.
Eigen::ArrayXXf WithMargin(const Eigen::Ref<const Eigen::ArrayXXf>& image) {
  const Index rows = image.rows();
  Eigen::ArrayXXf wide(rows + 2 * kReach, image.cols() + 2 * kReach);
  for (Index column = 0; column < wide.cols(); ++column) {
    const auto line = image.col(Mirror(column - kReach, image.cols()));
    wide.col(column).segment(kReach, rows) = line;
    for (Index step = 1; step <= kReach; ++step) {
      wide(kReach - step, column) = line[Mirror(-step, rows)];
      wide(kReach + rows - 1 + step, column) = line[Mirror(rows - 1 + step, rows)];
    }
  }
  return wide;
}

Eigen::ArrayXXf LocalMean(const Eigen::ArrayXXf& image) {
  const Eigen::ArrayXXf wide = WithMargin(image);
  const auto down = [&](Index shift) { return wide.middleRows(shift, image.rows()); };
  const Eigen::ArrayXXf tall = down(0) + down(1) + down(2) + down(3) + down(4);
  const auto across = [&](Index shift) { return tall.middleCols(shift, image.cols()); };
  return (across(0) + across(1) + across(2) + across(3) + across(4)) / 25;
}

// Least squares on three rings of neighbours, with weights learnt from the image itself.
Eigen::ArrayXXf Regress(const Eigen::ArrayXXf& image, const Eigen::ArrayXXf& present) {
  if (image.cols() <= 2 * kReach) return Eigen::ArrayXXf::Zero(image.rows(), image.cols());
  const Eigen::ArrayXXf wide = WithMargin(image);
  const auto pair = [&](Index down, Index across) {
    return wide.block(kReach + down, kReach - across, image.rows(), image.cols()) +
           wide.block(kReach + down, kReach + across, image.rows(), image.cols());
  };
  std::array<Eigen::ArrayXXf, 3> rings{
      pair(0, 1), pair(-1, 1) + pair(1, 1),
      pair(-2, 1) + pair(2, 1) + pair(-1, 2) + pair(0, 2) + pair(1, 2)};
  // The mirror shows the second column from each edge its own reflection.
  for (const Index column : {Index{1}, image.cols() - 2}) {
    rings[2].col(column) = (rings[0].col(column) + rings[1].col(column)) * (10.0F / 6);
  }
  Eigen::MatrixXd normal = Eigen::MatrixXd::Identity(3, 3);
  Eigen::VectorXd right(3);
  const auto dot = [&](const Eigen::ArrayXXf& a, const Eigen::ArrayXXf& b) {
    return (a * b * present).colwise().sum().cast<double>().sum();
  };
  for (Index i = 0; i < 3; ++i) {
    right[i] = dot(rings[i], image);
    for (Index j = 0; j < i; ++j) normal(i, j) = normal(j, i) = dot(rings[i], rings[j]);
    normal(i, i) += (1 + 1e-5) * dot(rings[i], rings[i]);
  }
  const Eigen::VectorXf weights = (InvertPositive(normal) * right).cast<float>();
  return weights[0] * rings[0] + weights[1] * rings[1] + weights[2] * rings[2];
}

}  // namespace

Beliefs PredictFromNeighbours(const Cube& coefficients, const Cube& present) {
  Beliefs beliefs{Cube(coefficients.shape()), Cube(coefficients.shape())};
  beliefs.variance.Fill(1);
  const Eigen::ArrayXXf mask = BandImage(present, 0);
  ParallelFor(coefficients.bands(), [&](size_t component) {
    const Eigen::ArrayXXf image = BandImage(coefficients, component);
    const Eigen::ArrayXXf predicted = Regress(image, mask);
    const Eigen::ArrayXXf squares = (image - predicted).square() * mask;
    const float overall = squares.sum() / std::max(mask.sum(), 1.0F);
    const float least = std::max(0.2F * std::min(overall - 1, 1.0F), 0.02F);
    const float local = 0.8F;
    BandImage(beliefs.mean, component) = predicted;
    BandImage(beliefs.variance, component) =
        (local * LocalMean(squares + overall * (1 - mask)) + (1 - local) * overall - 1).max(least);
  });
  return beliefs;
}

}  // namespace frhd
