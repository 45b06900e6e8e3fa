#include "auto/adapt/oversampling.h"

#include <algorithm>
#include <vector>

#include "auto/model/faults.h"
#include "auto/model/noise.h"
#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "math/median.h"
#include "math/products.h"

namespace frhd {
namespace {

using Eigen::ArrayXXf;
using Eigen::Index;
using Eigen::MatrixXd;

constexpr double kRidge = 1e-6;

// For windows all along the spectrum, of bands that are `step` apart: the share of a band's noise
// that the bands before it do not predict. It is the lower quartile, as interpolation may leave
// only one band in a few with none.
std::vector<float> Innovations(const Eigen::MatrixXf& rest, Index step) {
  constexpr Index kWidest = 16;
  constexpr Index kWindows = 10;
  constexpr Index kEnoughRows = 96;
  constexpr Index kShift = 12;  // A multiple of the usual factors, which few pixels need to pool.
  const Index width = std::min(kWidest, rest.cols() / step);
  const Index room = rest.cols() - (width - 1) * step - 1;
  const Index copies = std::min((kEnoughRows - 1) / rest.rows(), room / kShift) + 1;
  if (copies * rest.rows() < 3 * width) return {1};
  std::vector<float> shares;
  for (Index i = 0; i < kWindows; ++i) {
    const Index first = i * (room - (copies - 1) * kShift) / (kWindows - 1);
    MatrixXd covariance = MatrixXd::Zero(width, width);
    for (Index copy = 0; copy < copies; ++copy) {
      MatrixXd part =
          rest(Eigen::all, Eigen::seqN(first + copy * kShift, width, step)).cast<double>();
      for (auto row : part.rowwise()) row.normalize();
      covariance.noalias() += part.transpose() * part;
    }
    covariance.diagonal().array() += kRidge * (covariance.diagonal().mean() + 1);
    const Eigen::ArrayXd predicted =
        InverseCholesky(covariance).diagonal().array().square() * covariance.diagonal().array();
    Eigen::ArrayXd own = predicted.tail(3 * width / 4).inverse();
    std::ranges::sort(own);
    shares.push_back(static_cast<float>(own[own.size() / 4]));
  }
  std::ranges::sort(shares);
  return shares;
}

// The regression of a band's detail on that of the nearest bands that are solved.
struct Interpolation {
  Interpolation(const Eigen::MatrixXf& detail, Index band, Index step) {
    constexpr Index kReach = 3;
    constexpr double kDamping = 1e-3;
    const Index solved = (detail.cols() - 1) / step + 1, count = std::min(2 * kReach, solved);
    first = std::clamp<Index>(band / step + 1 - kReach, 0, solved - count);
    MatrixXd rows(detail.rows(), count + 1);
    rows << detail(Eigen::all, Eigen::seqN(first * step, count, step)).cast<double>(),
        detail.col(band).cast<double>();
    for (auto row : rows.rowwise()) row.normalize();
    MatrixXd normal = rows.leftCols(count).transpose() * rows.leftCols(count);
    normal.diagonal().array() = normal.diagonal().array() * (1 + kDamping) + kRidge;
    weights =
        SolvePositive(normal, rows.leftCols(count).transpose() * rows.col(count)).cast<float>();
  }

  Index first;
  Eigen::VectorXf weights;
};

// The images of a cube's principal components, and last a constant one.
Cube PrincipalImages(const Cube& cube, Index rank) {
  const auto bands = static_cast<Index>(cube.bands());
  rank = std::min(rank + 1, bands);  // One more for the mean.
  const MatrixXd spectra =
      DecomposeLeading(Gram(cube), rank, [&](const Eigen::VectorXd&) { return rank; }).vectors;
  Eigen::MatrixXf padded = Eigen::MatrixXf::Zero(bands, rank + 1);
  padded.leftCols(rank) = spectra.cast<float>();
  Cube images({cube.rows(), cube.columns(), static_cast<size_t>(rank + 1)});
  Multiply(cube, padded, images);
  BandImage(images, rank) = 1;
  return images;
}

}  // namespace

size_t FindOversampling(const DetailSample& sample) {
  constexpr float kNone = 0.03F;  // Noise that was merely smoothed keeps more.
  constexpr float kOwn = 0.3F;
  const Index bands = sample.detail.cols();
  if (bands < 2 * kFewBands) return 1;
  const Eigen::MatrixXf rest = sample.Rest(sample.detail);
  // Nearly all of the spectrum must be so, as a band that is not solved loses what it has alone.
  const auto nearly_all = [&](Index step) {
    const std::vector<float> shares = Innovations(rest, step);
    return shares[shares.size() * 4 / 5];
  };
  if (nearly_all(1) > kNone) return 1;
  Index step = 2;
  while (bands / (step + 1) >= kFewBands && Median(Innovations(rest, step)) < kOwn) ++step;
  return step;
}

Cube EveryFewBands(const Cube& cube, size_t step) {
  Cube some({cube.rows(), cube.columns(), (cube.bands() - 1) / step + 1});
  ParallelFor(some.bands(),
              [&](size_t band) { BandImage(some, band) = BandImage(cube, band * step); });
  return some;
}

void Follow(const Cube& restored, const DetailSample& sample, const Following& how, Cube& cube) {
  constexpr float kBeyondNoise = 8;  // In mean sizes.
  const Cube images = PrincipalImages(restored, how.rank);
  MatrixXd gram = Gram(images);
  gram.diagonal() *= 1 + kRidge;
  const MatrixXd inverse = InvertPositive(gram);
  ParallelFor(cube.bands(), [&](size_t band) {
    if (band % how.step == 0) return;
    const Interpolation from(sample.detail, static_cast<Index>(band), static_cast<Index>(how.step));
    auto image = BandImage(cube, band);
    ArrayXXf estimate = ArrayXXf::Zero(image.rows(), image.cols()), missed = image;
    for (Index i = 0; i < from.weights.size(); ++i) {
      estimate += from.weights[i] * BandImage(restored, from.first + i);
      missed -= from.weights[i] * BandImage(cube, (from.first + i) * how.step);
    }
    const Eigen::ArrayXX<bool> known = missed.abs() < 2 * kWild;  // Gaps fail this too.
    const auto count = static_cast<float>(std::max<Index>(known.count(), 1));
    // Gaps and outliers take the fit's own values, so that it is found by a few plain projections.
    constexpr int kRounds = 3;
    ArrayXXf fit =
        ArrayXXf::Constant(image.rows(), image.cols(), known.select(missed, 0).sum() / count);
    ArrayXXf rest = known.select(missed - fit, 0);
    float limit = HUGE_VALF;
    for (int round = 0; round < kRounds; ++round) {
      const Eigen::ArrayXXd tame = rest.max(-limit).min(limit).cast<double>();
      const Eigen::VectorXd amounts =
          inverse * Eigen::VectorXd::NullaryExpr(gram.rows(), [&](Index k) {
                      return (BandImage(images, k).cast<double>() * tame).sum();
                    }).eval();
      for (Index k = 0; k < amounts.size(); ++k) {
        fit += static_cast<float>(amounts[k]) * BandImage(images, k);
      }
      rest = known.select(missed - fit, 0);
      limit = kBeyondNoise * rest.abs().sum() / count;
    }
    image = estimate + fit +
            (rest.abs() > (how.exact_rank ? HUGE_VALF : limit)).select(rest, how.kept_share * rest);
  });
  ParallelFor(restored.bands(),
              [&](size_t band) { BandImage(cube, band * how.step) = BandImage(restored, band); });
}

}  // namespace frhd
