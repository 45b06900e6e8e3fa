#include "auto/stripes/common.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "auto/stripes/spike_slab.h"
#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

// The median step from each column to the next. NaN is no sample.
ArrayXf MedianSteps(const ArrayXXf& image) {
  ArrayXf steps(image.cols() - 1);
  ParallelFor(steps.size(), [&](size_t column) {
    const auto c = static_cast<Index>(column);
    const ArrayXf all = image.col(c + 1) - image.col(c);
    std::vector<float> known(all.begin(), all.end());
    std::erase_if(known, [](float step) { return std::isnan(step); });
    steps[c] = Median(std::move(known));
  });
  return steps;
}

// How far each column is above those around it.
ArrayXf Relief(const ArrayXf& steps) {
  constexpr Index kReach = 5;
  ArrayXf height = ArrayXf::Zero(steps.size() + 1);
  std::partial_sum(steps.begin(), steps.end(), height.begin() + 1);
  ArrayXf relief = height;
  for (Index c = 0; c < height.size(); ++c) {
    const Index first = std::clamp<Index>(c - kReach, 0, height.size() - 2 * kReach - 1);
    relief[c] -= Median(height.segment(first, 2 * kReach + 1));
  }
  return relief;
}

// The stripes that the steps show, or nothing. `control` has the steps in the other direction.
ArrayXf FindProfile(const ArrayXf& steps, const ArrayXf& control) {
  constexpr float kFewestEdges = 7;  // A road has two.
  constexpr float kSharp = -0.25F;  // The correlation of a step with the next: −½ for thin stripes.
  constexpr float kOneWay = 3;      // Times the power of the steps in the other direction.
  const float energy = steps.square().sum();
  const Index pairs = steps.size() - 1;
  // A stripe's step up is followed by a step down, whereas a lens blurs the scene's over pixels.
  const bool sharp = (steps.head(pairs) * steps.tail(pairs)).sum() < kSharp * energy;
  const bool many = energy * energy > kFewestEdges * steps.square().square().sum();
  if (!sharp || !many || steps.square().mean() < kOneWay * control.square().mean()) return {};
  const ArrayXf relief = Relief(steps);
  const float chance = std::max(Relief(control).square().mean(), kLeastVariance);
  const Shrunk shrunk = ShrinkSparse(relief, ArrayXf::Constant(relief.size(), chance));
  return shrunk.mean;
}

// How much of `profile` one band has, as an offset and a gain: a regression of its steps.
Eigen::Array2f FitLoading(const ArrayXXf& image, const ArrayXf& profile) {
  Eigen::MatrixXd normal = 1e-9 * Eigen::MatrixXd::Identity(2, 2);
  Eigen::VectorXd right = Eigen::VectorXd::Zero(2);
  for (Index c = 0; c + 1 < image.cols(); ++c) {
    const double jump = profile[c + 1] - profile[c];
    const auto known = !(image.col(c) + image.col(c + 1)).isNaN();
    const ArrayXf step = known.select(image.col(c + 1) - image.col(c), 0);
    const ArrayXf level =
        known.select((image.col(c + 1) + image.col(c) - profile[c + 1] - profile[c]) / 2, 0);
    Eigen::Matrix2d moments;
    moments << static_cast<double>(known.count()), level.sum(), level.sum(), level.square().sum();
    normal += jump * jump * moments;
    right += jump * Eigen::Vector2d(step.sum(), (step * level).sum());
  }
  return (InvertPositive(normal) * right).cast<float>();
}

}  // namespace

std::optional<StripeProposal> ProposeCommonStripes(const Evidence& evidence,
                                                   const SceneFit& guess) {
  constexpr size_t kLeastSide = 24;
  constexpr float kCommon = 0.3F;         // The share of the profile that the usual band must have.
  constexpr float kLeastResponse = 0.3F;  // A darker line would be mostly noise once corrected.
  if (std::min(evidence.samples.rows(), evidence.samples.columns()) < kLeastSide)
    return std::nullopt;
  const auto bands = static_cast<Index>(evidence.samples.bands());
  const ArrayXXf brightness =
      (BandImage(evidence.present, 0) > 0).select(BandImage(guess.coefficients, 0), NAN);
  const ArrayXf across = MedianSteps(brightness);
  const ArrayXf down = MedianSteps(brightness.transpose());
  const bool along_rows = down.square().mean() > across.square().mean();
  const ArrayXf profile = along_rows ? FindProfile(down, across) : FindProfile(across, down);
  if ((profile == 0).all()) return std::nullopt;

  // A band's trusted samples less its mean, with the stripes upright.
  const auto upright = [&](size_t band) {
    const auto centred =
        BandImage(evidence.samples, band) - guess.spectra.mean[static_cast<Index>(band)];
    ArrayXXf image = (evidence.trust.Image(band) > 0).select(centred, NAN);
    if (along_rows) image.transposeInPlace();
    return image;
  };
  Eigen::Array2Xf loadings(2, bands);
  ParallelFor(bands, [&](size_t band) {
    loadings.col(static_cast<Index>(band)) = FitLoading(upright(band), profile);
  });
  // Where most bands are free of the stripes, those bands show them more exactly.
  if (Median(loadings.row(0)) < kCommon) return std::nullopt;

  StripeProposal stripes = StripeProposal::Straight(evidence.samples.shape(), along_rows);
  stripes.pattern = profile.matrix() * loadings.row(0).matrix();
  stripes.gain = (profile.matrix() * loadings.row(1).matrix()).array().max(kLeastResponse - 1);
  stripes.offset =
      stripes.pattern - stripes.gain.rowwise() * guess.spectra.mean.array().transpose();
  return stripes;
}

}  // namespace frhd
