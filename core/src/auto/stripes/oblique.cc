#include "auto/stripes/oblique.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "auto/model/noise.h"
#include "auto/stripes/slant.h"
#include "auto/stripes/spike_slab.h"
#include "auto/stripes/stripe_spectra.h"
#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "math/median.h"
#include "math/products.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

// The pixels, sorted into parallel strips.
struct Strips {
  Strips(const Cube& present, const Slant& slant, double width)
      : of_pixel(present.rows(), present.columns()), per_pixel(std::lround(1 / width)) {
    for (Index column = 0; column < of_pixel.cols(); ++column) {
      for (Index row = 0; row < of_pixel.rows(); ++row) {
        of_pixel(row, column) = static_cast<int>(std::lround(slant.Across(row, column) / width));
      }
    }
    of_pixel -= of_pixel.minCoeff();
    sizes = ArrayXf::Zero(of_pixel.maxCoeff() + 1);
    sizes = Sums(present).col(0);
  }

  // Strips × bands.
  ArrayXXf Sums(const Cube& cube) const {
    ArrayXXf sums = ArrayXXf::Zero(sizes.size(), static_cast<Index>(cube.bands()));
    ParallelFor(cube.bands(), [&](size_t band) {
      float* own = &sums(0, static_cast<Index>(band));
      for (Index column = 0; column < of_pixel.cols(); ++column) {
        const float* line = cube.line(column, band);
        for (Index row = 0; row < of_pixel.rows(); ++row) own[of_pixel(row, column)] += line[row];
      }
    });
    return sums;
  }

  ArrayXXf Means(const Cube& cube) const { return Sums(cube).colwise() / sizes.max(1); }

  // Takes from each strip's mean the median of those within a few pixels, which the scene sets.
  ArrayXXf Detail(const ArrayXXf& means) const {
    constexpr Index kPixels = 8;
    const Index reach = kPixels * per_pixel;
    ArrayXXf detail = means;
    ParallelFor(means.cols(), [&](size_t band) {
      const auto b = static_cast<Index>(band);
      for (Index first = 0; first < means.rows(); first += per_pixel) {
        std::vector<float> near;
        for (Index i = std::max<Index>(first - reach, 0);
             i < std::min(first + per_pixel + reach, means.rows()); ++i) {
          if (sizes[i] > 0) near.push_back(means(i, b));
        }
        detail.col(b).segment(first, std::min(per_pixel, means.rows() - first)) -= Median(near);
      }
    });
    return detail;
  }

  // The means of strips one pixel wide, without the short ones in the corners.
  ArrayXXf PixelWide(const ArrayXXf& means) const {
    const Index count = sizes.size() / per_pixel;
    const ArrayXf totals = sizes.head(count * per_pixel).reshaped(per_pixel, count).colwise().sum();
    ArrayXXf wide(count, means.cols());
    Index kept = 0;
    for (Index i = 0; i < count; ++i) {
      if (2 * totals[i] <= totals.maxCoeff()) continue;
      const auto own = means.middleRows(i * per_pixel, per_pixel);
      wide.row(kept++) =
          (own.colwise() * sizes.segment(i * per_pixel, per_pixel)).colwise().sum() / totals[i];
    }
    return wide.topRows(kept);
  }

  // The part of the bands' covariance that these means explain.
  Eigen::MatrixXd Covariance(const ArrayXXf& means) const {
    const Eigen::MatrixXd weighted = (means.colwise() * sizes.sqrt()).cast<double>();
    return ParallelProduct<Eigen::MatrixXd>(weighted.transpose(), weighted) / sizes.sum();
  }

  // For each band, the variance of a pixel that would give the means this spread.
  ArrayXf Power(const ArrayXXf& means) const {
    return (means.square().colwise() * sizes).colwise().sum() /
           static_cast<float>((sizes > 0).count());
  }

  Eigen::ArrayXXi of_pixel;
  Index per_pixel;
  ArrayXf sizes;
};

// A direction that shows what the scene and the noise alone do to the means of strips.
Slant ControlFor(const Slant& slant) {
  constexpr double kTurn = 0.7;    // Radians.
  constexpr double kClear = 0.18;  // Of the rows and columns, which may have stripes of their own.
  const double turned = slant.angle() + kTurn;
  return Slant(std::abs(std::sin(2 * turned)) > std::sin(2 * kClear) ? turned
                                                                     : turned + 2 * kClear);
}

// Keeps of what the regression has `left` of each strip's mean the part that chance does not
// explain.
ArrayXXf ShrinkOffsets(const Strips& strips, const ArrayXXf& left, const ArrayXf& chance_power,
                       const Eigen::ArrayX<bool>& striped) {
  constexpr float kMedianSquare = 0.45F;  // Of normal noise.
  // A road that no other strip crosses is not predicted either, but it shows in most bands.
  const ArrayXXf surprise =
      (left.square().colwise() * strips.sizes).rowwise() / chance_power.transpose();
  ArrayXf breadth(left.rows());
  for (Index i = 0; i < left.rows(); ++i) breadth[i] = Median(surprise.row(i));
  const float usual = std::max(Median(breadth), kMedianSquare);
  const ArrayXf unreliability = (breadth / usual).max(1).square() / strips.sizes.max(1e-6F);

  ArrayXXf offsets = ArrayXXf::Zero(left.rows(), left.cols());
  ParallelFor(left.cols(), [&](size_t band) {
    const auto b = static_cast<Index>(band);
    if (!striped[b]) return;
    const ArrayXf variances = (strips.sizes > 0).select(chance_power[b] * unreliability, kUnknown);
    const ArrayXf offset = ShrinkSparse(left.col(b), variances).mean;
    offsets.col(b) = offset;
    if (strips.per_pixel == 1) return;
    // Real stripes waver, so the samples on the edge of a strong one cannot be corrected.
    constexpr Index kEdge = 2;
    constexpr float kDeviations = 4;
    const float steep = kDeviations * std::sqrt(chance_power[b]);
    for (Index i = 0; i < offset.size(); ++i) {
      const Index first = std::max<Index>(i - kEdge, 0);
      const auto near = offset.segment(first, std::min(i + kEdge + 1, offset.size()) - first);
      if (near.maxCoeff() - near.minCoeff() > steep) offsets(i, b) = NAN;
    }
  });
  return offsets;
}

// The stripes' offsets, as strips × bands. Each band's means are predicted from those of the other
// bands, by a regression that is learnt within the strips and leans on the least striped bands.
// NaN marks a strip that cannot be corrected. `known_power` remembers each band's stripes.
ArrayXXf EstimateOffsets(const Cube& completed, const Strips& strips, const Strips& control,
                         ArrayXf& known_power) {
  constexpr int kRounds = 6;
  constexpr double kRidge = 1e-4;
  constexpr float kShared = 30;  // As many bands may have one stripe.
  // How far a band's power must be past the control's. Few bands leave the scene's own lines in.
  constexpr float kMargin = 3;
  const float margin = completed.bands() < kFewBands ? 4 * kMargin : kMargin;
  constexpr float kFaint =
      0.12F;  // Stripes with less of the noise's variance are not worth a search.
  const float usual_length = strips.sizes.sum() / static_cast<float>((strips.sizes > 0).count());
  const ArrayXXf means = strips.Means(completed);
  const ArrayXXf control_means = control.Means(completed);
  Eigen::MatrixXd within = Gram(completed) / strips.sizes.sum() - strips.Covariance(means);
  within.diagonal().array() = within.diagonal().array().max(0) * (1 + kRidge) + kLeastVariance;

  // The regression has been fitted to the control's means, but not to these. With few pixels for
  // the bands, that alone leaves far more of these.
  constexpr float kMostFitted = 0.9F;
  const float freedom = std::max((strips.sizes - 1).max(0).sum(), 1.0F);
  const float unfitted = 1 - std::min(static_cast<float>(completed.bands()) / freedom, kMostFitted);

  // What lifts every band alike is the scene.
  const ArrayXf own_power = strips.Power(strips.Detail(means));
  const ArrayXf variance = within.diagonal().cast<float>();
  ArrayXf allowance = (own_power - margin * Median(own_power / variance) * variance).max(0);
  ArrayXXf left;
  ArrayXf chance_power;
  for (int round = 0; round < kRounds; ++round) {
    Eigen::MatrixXd covariance = within;
    // Stripes in neighbouring bands go together, so many of them must not add up to a predictor.
    const ArrayXf suspect = known_power.max(allowance);
    const bool enough_sound = 2 * (suspect == 0).count() > suspect.size();
    covariance.diagonal() +=
        (enough_sound ? (kShared * suspect).eval() : allowance).cast<double>().matrix();
    const Eigen::MatrixXd precision = InvertPositive(covariance);
    // With P the precision, (Px)ᵦ / Pᵦᵦ is what the regression on all other bands leaves of band b.
    const Eigen::MatrixXf hold_out =
        (precision * precision.diagonal().cwiseInverse().asDiagonal()).cast<float>();
    left = ParallelProduct<Eigen::MatrixXf>(means, hold_out);
    chance_power = control.Power(ParallelProduct<Eigen::MatrixXf>(control_means, hold_out));
    chance_power = chance_power / (unfitted * unfitted) + kLeastVariance;
    allowance = strips.Power(left) - margin * chance_power;
    allowance = (allowance > kFaint * usual_length * chance_power).select(allowance, 0);
    if ((allowance == 0).all()) return {};
  }

  known_power = known_power.max(allowance);

  return ShrinkOffsets(strips, strips.Detail(left), chance_power, allowance > 0);
}

// Where the striped bands' stripes have a few spectra, this gives each pixel its amounts of them.
// Noise is left in their place, for the filters to remove: spectra with none would hide the bands'.
void AddSpectra(const Cube& completed, const Strips& strips, const Strips& control,
                StripeProposal& stripes) {
  constexpr float kWavering = 7;  // In mean departures from the strips.
  const StripeSpectra found = FindStripeSpectra(
      {Gram(completed) / strips.sizes.sum(), strips.Covariance(strips.Means(completed)),
       control.Covariance(control.Means(completed))},
      (stripes.offset != 0).colwise().any());
  if (found.filters.size() == 0) return;
  stripes.spectra = found.spectra.cast<float>();
  stripes.amounts =
      Cube({completed.rows(), completed.columns(), static_cast<size_t>(found.noise.rows())});
  Multiply(completed, found.filters.cast<float>(), stripes.amounts);
  const ArrayXXf means = strips.Means(stripes.amounts);
  // A pixel that is far from all strips within a pixel of it holds something of the scene, and gets
  // its own strip's amounts.
  ArrayXXf surprise = ArrayXXf::Zero(strips.of_pixel.rows(), strips.of_pixel.cols());
  for (Index k = 0; k < means.cols(); ++k) {
    const auto departures = [&](Index shift) -> ArrayXXf {
      return BandImage(stripes.amounts, k) - strips.of_pixel.unaryExpr([&](Index strip) {
        return means(std::clamp<Index>(strip + shift, 0, means.rows() - 1), k);
      });
    };
    const ArrayXXf own = departures(0).abs();
    const ArrayXXf nearest =
        own.min(departures(-strips.per_pixel).abs()).min(departures(strips.per_pixel).abs());
    surprise = surprise.max(nearest / (own.mean() + kLeastVariance));
  }
  const Eigen::MatrixXf root = found.noise.transpose().cast<float>();
  ParallelFor(completed.columns(), [&](size_t column) {
    const auto c = static_cast<Index>(column);
    auto amounts = ColumnImage(stripes.amounts, column);
    std::mt19937 random(column);
    std::normal_distribution<float> normal;
    const Eigen::MatrixXf white = Eigen::MatrixXf::NullaryExpr(amounts.rows(), amounts.cols(),
                                                               [&] { return normal(random); });
    amounts.matrix().noalias() -= white * root;
    for (Index row = 0; row < amounts.rows(); ++row) {
      if (surprise(row, c) > kWavering) amounts.row(row) = means.row(strips.of_pixel(row, c));
    }
  });
}

}  // namespace

std::optional<StripeProposal> ObliqueSearch::Propose(const Cube& completed, const Cube& present) {
  constexpr double kFineWidth = 0.2;  // Oblique stripes start and end anywhere between the pixels.
  const bool first = !slant_;
  if (first) {
    slant_ = FindSlant(completed);
    known_power_.setZero(static_cast<Index>(completed.bands()));
  }
  if (!slant_) return std::nullopt;
  const double width = slant_->angle() == StripeProposal::kAlongRows ? 1 : kFineWidth;
  const Strips strips(present, *slant_, width);
  const Strips control(present, ControlFor(*slant_), width);
  StripeProposal stripes{slant_->angle(), strips.of_pixel,
                         EstimateOffsets(completed, strips, control, known_power_)};
  if ((stripes.offset == 0).all()) return std::nullopt;
  stripes.gain.setZero(stripes.offset.rows(), stripes.offset.cols());
  const ArrayXXf detail = strips.Detail(strips.Means(completed));
  stripes.pattern = strips.PixelWide(stripes.offset.isNaN().select(detail, stripes.offset));
  if (first && strips.per_pixel > 1) AddSpectra(completed, strips, control, stripes);
  if (stripes.spectra.size() > 0) known_power_.setZero();
  return stripes;
}

}  // namespace frhd
