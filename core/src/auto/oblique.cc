#include "auto/oblique.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "auto/drift.h"
#include "auto/slant.h"
#include "auto/spike_slab.h"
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
    const Index reach = 8 * per_pixel;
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
  const double turned = slant.angle() + 0.7;
  return Slant(std::abs(std::sin(2 * turned)) > 0.35 ? turned : turned + 0.36);
}

// The stripes' offsets, as strips × bands. Each band's means are predicted from those of the other
// bands, by a regression that is learnt within the strips and leans on the least striped bands.
// NaN marks a strip that cannot be corrected. `shunned` remembers which bands had stripes.
ArrayXXf EstimateOffsets(const Cube& completed, const Strips& strips, const Strips& control,
                         ArrayXf& shunned) {
  constexpr int kRounds = 6;
  constexpr float kMargin = 3;  // How far a band's power must be past the control's.
  const ArrayXXf means = strips.Means(completed);
  const ArrayXXf control_means = control.Means(completed);
  const Eigen::MatrixXf between = means.colwise() * strips.sizes.sqrt();
  Eigen::MatrixXd within =
      (Gram(completed) - (between.transpose() * between).cast<double>()) / strips.sizes.sum();
  within.diagonal().array() = within.diagonal().array().max(0) * (1 + 1e-4) + kLeastVariance;

  // What lifts every band alike is the scene.
  const ArrayXf own_power = strips.Power(strips.Detail(means));
  const ArrayXf variance = within.diagonal().cast<float>();
  ArrayXf allowance = (own_power - kMargin * Median(own_power / variance) * variance).max(0);
  ArrayXXf left;
  ArrayXf chance_power;
  for (int round = 0; round < kRounds; ++round) {
    Eigen::MatrixXd covariance = within;
    // Stripes in neighbouring bands go together, so many of them must not add up to a witness.
    const ArrayXf suspect = shunned.max(allowance);
    const bool enough_sound = 2 * (suspect == 0).count() > suspect.size();
    covariance.diagonal() +=
        (enough_sound ? (30 * suspect).eval() : allowance).cast<double>().matrix();
    const Eigen::MatrixXd precision = InvertPositive(covariance);
    const Eigen::MatrixXf hold_out =
        (precision * precision.diagonal().cwiseInverse().asDiagonal()).cast<float>();
    left = means.matrix() * hold_out;
    chance_power = control.Power(control_means.matrix() * hold_out) + kLeastVariance;
    allowance = (strips.Power(left) - kMargin * chance_power).max(0);
    if ((allowance == 0).all()) return {};
  }

  if (MostAreSmooth(strips.PixelWide(left))) return {};
  shunned = shunned.max(allowance);

  // A road that no other strip crosses is not predicted either, but it shows in most bands.
  left = strips.Detail(left);
  const ArrayXXf surprise =
      (left.square().colwise() * strips.sizes).rowwise() / chance_power.transpose();
  ArrayXf breadth(left.rows());
  for (Index i = 0; i < left.rows(); ++i) breadth[i] = Median(surprise.row(i));
  const float usual = std::max(Median(breadth), 0.45F);  // The median square of normal noise.
  const ArrayXf doubt = (breadth / usual).max(1).square() / strips.sizes.max(1e-6F);

  ArrayXXf offsets = ArrayXXf::Zero(left.rows(), left.cols());
  ParallelFor(left.cols(), [&](size_t band) {
    const auto b = static_cast<Index>(band);
    if (allowance[b] == 0) return;
    const ArrayXf variances = (strips.sizes > 0).select(chance_power[b] * doubt, kUnknown);
    const ArrayXf offset = ShrinkSparse(left.col(b), variances).mean;
    offsets.col(b) = offset;
    if (strips.per_pixel == 1) return;
    // Real stripes waver, so the samples on the edge of a strong one cannot be corrected.
    constexpr Index kEdge = 2;
    const float steep = 4 * std::sqrt(chance_power[b]);
    for (Index i = 0; i < offset.size(); ++i) {
      const Index first = std::max<Index>(i - kEdge, 0);
      const auto near = offset.segment(first, std::min(i + kEdge + 1, offset.size()) - first);
      if (near.maxCoeff() - near.minCoeff() > steep) offsets(i, b) = NAN;
    }
  });
  return offsets;
}

}  // namespace

void RemoveObliqueStripes(Evidence& evidence, const Cube& completed, LineErrors& lines,
                          absl::FunctionRef<void()> restart) {
  const std::optional<Slant> slant = FindSlant(completed);
  if (!slant) return;
  // Oblique stripes start and end anywhere between the pixels.
  const double width = slant->angle() == std::numbers::pi / 2 ? 1 : 0.2;
  const Strips strips(evidence.present, *slant, width);
  const Strips control(evidence.present, ControlFor(*slant), width);
  // Strong stripes hide weak ones.
  constexpr int kPasses = 3;
  ArrayXf shunned = ArrayXf::Zero(static_cast<Index>(completed.bands()));
  for (int pass = 0; pass < kPasses; ++pass) {
    const ArrayXXf offsets = EstimateOffsets(completed, strips, control, shunned);
    if ((offsets == 0).all()) return;
    ParallelFor(completed.bands(), [&](size_t band) {
      const auto own = offsets.col(static_cast<Index>(band));
      if ((own == 0).all()) return;
      lines.oblique[band] = slant->angle();
      const ArrayXXf image = strips.of_pixel.unaryExpr([&](int strip) { return own[strip]; });
      BandImage(evidence.samples, band) -= image;
    });
    restart();
  }
}

}  // namespace frhd
