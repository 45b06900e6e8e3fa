#include "auto/faults/materials.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "auto/faults/judge.h"
#include "math/decompose.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

constexpr float kLargestScore = 3;  // One strong stripe must not speak for many bands or lines.
constexpr float kNoInformation = 1e-30F;

// The size of each band's errors, without its few largest, and at least that of their noise.
ArrayXf UsualSizes(const ArrayXXf& errors, const ArrayXf& noise) {
  constexpr float kMeanSize = 0.8F;  // Of normal noise.
  ArrayXf sizes = errors.abs().colwise().mean().transpose() / kMeanSize;
  for (Index b = 0; b < sizes.size(); ++b) {
    for (int round = 0; round < 3; ++round) {
      sizes[b] = errors.col(b).abs().min(2.5F * sizes[b]).mean() / kMeanSize;
    }
  }
  return sizes.max(noise);
}

ArrayXXf ClippedScores(const ArrayXXf& errors, const ArrayXf& usual) {
  return (errors.rowwise() / usual.transpose()).max(-kLargestScore).min(kLargestScore);
}

// The profile of the pattern that each line's fellows predict best, if they do so beyond chance.
// That is the first eigenvector of the lines' Gram matrix without its diagonal.
std::optional<ArrayXf> SharedProfile(ArrayXXf scores) {
  constexpr int kSteps = 8;
  constexpr float kLeastPower = 0.5F;
  constexpr float kMargin = 1.25F;
  const auto lines = static_cast<float>(scores.rows()), bands = static_cast<float>(scores.cols());
  scores.rowwise() /= scores.square().colwise().mean().max(kLeastPower).sqrt().eval();
  const auto matrix = scores.matrix();
  const ArrayXf own = scores.square().rowwise().sum();
  // Materials are mostly smooth, so the sum of a few bands is a good start.
  Eigen::VectorXf profile = matrix.col(0);
  for (Index b = 0; b + 3 <= scores.cols(); ++b) {
    const Eigen::VectorXf sum = matrix.col(b) + matrix.col(b + 1) + matrix.col(b + 2);
    if (sum.squaredNorm() > profile.squaredNorm()) profile = sum;
  }
  for (int step = 0; step < kSteps; ++step) {
    profile.normalize();
    profile = matrix * (matrix.transpose() * profile) +
              ((own.maxCoeff() - own) * profile.array()).matrix();
  }
  profile.normalize();
  const Eigen::RowVectorXf spectrum = profile.transpose() * matrix;
  const float shared = spectrum.squaredNorm() - (own * profile.array().square()).sum();
  // Errors that resampling has spread over near bands lift the edge of Marchenko and Pastur.
  scores.matrix().noalias() -= profile * spectrum;
  float spread = 1;
  for (Index lag = 1; lag <= 2 && lag < scores.cols(); ++lag) {
    const Index pairs = scores.cols() - lag;
    spread += 2 * std::max((scores.leftCols(pairs) * scores.rightCols(pairs)).sum(), 0.0F) /
              (lines * bands);
  }
  if (!(shared > kMargin * (lines * spread + 2 * std::sqrt(own.square().sum() * spread / bands))))
    return std::nullopt;
  return profile;
}

// Zero within two deviations of it, and unbiased far from there: the garrote of Breiman (1995).
ArrayXf Garrote(const ArrayXf& products, const ArrayXf& information) {
  const ArrayXf estimate = products / (information + kNoInformation);
  return estimate * (1 - 4 / (estimate * products).max(4));
}

// Alternating least squares, with Cauchy's weights against the stripes that lie on top.
SharedPattern FitShared(const ArrayXXf& errors, const ArrayXf& noise, const ArrayXf& usual,
                        ArrayXf profile) {
  constexpr int kRounds = 3;
  SharedPattern fit{std::move(profile), 0 * usual, usual};
  ArrayXXf weights =
      (errors.square().rowwise() + kLargestScore * kLargestScore * usual.square().transpose())
          .inverse();
  const auto sums = [](const ArrayXXf& of, const ArrayXf& by) -> ArrayXf {
    return of.matrix().transpose() * by.matrix();
  };
  fit.spectrum =
      sums(weights * errors, fit.profile) / (sums(weights, fit.profile.square()) + kNoInformation);
  // The scores were clipped, so the profile does not yet say how strong each line is.
  weights.rowwise() = usual.square().inverse().transpose();
  for (int round = 0; round < kRounds; ++round) {
    const ArrayXXf weighted = weights * errors;
    const ArrayXf information = weights.matrix() * fit.spectrum.square().matrix();
    fit.profile =
        (weighted.matrix() * fit.spectrum.matrix()).array() / (information + kNoInformation);
    fit.spectrum =
        sums(weighted, fit.profile) / (sums(weights, fit.profile.square()) + kNoInformation);
    const ArrayXXf rest =
        errors - (fit.profile.matrix() * fit.spectrum.matrix().transpose()).array();
    weights = ((rest.square() / kLargestScore / kLargestScore).rowwise() +
               UsualSizes(rest, noise).square().transpose())
                  .inverse();
  }
  fit.spectrum = Garrote(sums(weights * errors, fit.profile), sums(weights, fit.profile.square()));
  return fit;
}

// Where a line is off to one side in a stretch of bands, and far more so than other lines are.
Eigen::ArrayXX<bool> SmoothStretches(const ArrayXXf& scores) {
  constexpr float kDeviations = 5;
  constexpr float kAgreed = 2.1F;  // Five equal errors give the root of five.
  Eigen::ArrayXX<bool> found = Eigen::ArrayXX<bool>::Zero(scores.rows(), scores.cols());
  for (Index width = 5; width <= scores.cols(); width *= 2) {
    for (Index start = 0; start + width / 2 < scores.cols(); start += width / 3) {
      const Index first = std::min(start, scores.cols() - width);
      const ArrayXf sums = scores.middleCols(first, width).rowwise().sum();
      const ArrayXf least = ArrayXf::Constant(1, std::sqrt(static_cast<float>(width)));
      if (sums.abs().maxCoeff() < kDeviations * least[0]) continue;
      const float limit = kDeviations * UsualSizes(sums, least)[0];
      for (Index line = 0; line < sums.size(); ++line) {
        if (std::abs(sums[line]) < limit) continue;
        if (std::abs(sums[line]) >
            kAgreed * scores.row(line).segment(first, width).matrix().norm()) {
          found.row(line).segment(first, width) = true;
        }
      }
    }
  }
  return found;
}

ArrayXXf AlongKept(const ArrayXXf& errors, const ArrayXf& usual, const Eigen::MatrixXf& keep) {
  const Eigen::MatrixXd shapes =
      (keep.array().colwise() / usual).matrix().cast<double>().colwise().normalized();
  const Eigen::MatrixXf filters =
      (shapes * InvertPositive(shapes.transpose() * shapes)).cast<float>();
  const Eigen::MatrixXf amplitudes = (errors.rowwise() / usual.transpose()).matrix() * filters;
  return (amplitudes * shapes.cast<float>().transpose()).array().rowwise() * usual.transpose();
}

}  // namespace

ArrayXXf MaterialsIn(const ArrayXXf& errors, const ArrayXXf& variances, const ArrayXf& mean,
                     const Hints& hints) {
  constexpr int kMostPatterns = 8;
  const Doubt doubt = DoubtAbout(0, hints);
  const ArrayXf noise = ArrayXf::NullaryExpr(
      errors.cols(), [&](Index b) { return std::sqrt(Median(variances.col(b))); });
  ArrayXXf materials = 0 * errors;
  if (errors.rows() < static_cast<Index>(kShortestLine)) return materials;
  ArrayXXf rest = errors;
  ArrayXf usual = UsualSizes(rest, noise);
  for (int found = 0; found < kMostPatterns; ++found) {
    std::optional<ArrayXf> profile = SharedProfile(ClippedScores(rest, usual));
    if (!profile) break;
    const SharedPattern pattern = FitShared(rest, noise, usual, *std::move(profile));
    const ArrayXXf part = pattern.profile.matrix() * pattern.spectrum.matrix().transpose();
    if (!IsFault(pattern, mean, hints, doubt)) materials += part;
    rest -= part;
    usual = UsualSizes(rest, noise);
  }
  if (doubt == Doubt::kKeep) {
    materials += SmoothStretches(ClippedScores(rest, usual)).select(rest, 0);
  }
  if (hints.keep.cols() > 0) materials += AlongKept(errors - materials, usual, hints.keep);
  return materials;
}

}  // namespace frhd
