#include "auto/faults/judge.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "auto/faults/apply.h"
#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

constexpr float kNothing = 1e-30F;

ArrayXf LagProducts(const ArrayXf& values, Index lag) {
  return values.head(values.size() - lag) * values.tail(values.size() - lag);
}

float Autocorrelation(const ArrayXf& values, Index lag) {
  return LagProducts(values, lag).sum() / (values.square().sum() + kNothing);
}

// The sum, in deviations of what it would be if the terms had random signs.
float SignScore(const ArrayXf& terms) {
  return terms.sum() / std::sqrt(terms.square().sum() + kNothing);
}

// Whether no band says anything of the next, or of the sign of the others. A few bands could never
// prove that they do, so they need less.
bool IsIndependent(const ArrayXf& spectrum) {
  constexpr float kSmooth = 0.35F;
  const float most = std::sqrt(static_cast<float>(spectrum.size()));
  const bool smooth = Autocorrelation(spectrum, 1) > kSmooth &&
                      SignScore(LagProducts(spectrum, 1)) > std::min(2.0F, most / 2);
  return !smooth && std::abs(SignScore(spectrum)) < std::min(3.5F, 0.8F * most);
}

// Whether a spectrum is a multiple of `shape` in one block of bands, and zero outside it.
bool FollowsInABlock(const ArrayXf& spectrum, const ArrayXf& shape) {
  constexpr float kMostLeft = 0.04F;  // Of its energy. A Gaussian leaves 0.11 of a flat shape.
  const float energy = spectrum.square().sum();
  for (Index first = 0; first < spectrum.size(); ++first) {
    float product = 0, norm = kNothing;
    for (Index band = first; band < spectrum.size(); ++band) {
      product += spectrum[band] * shape[band];
      norm += shape[band] * shape[band];
      if (product * product > (1 - kMostLeft) * energy * norm) return true;
    }
  }
  return false;
}

struct ProfileShape {
  explicit ProfileShape(const ArrayXf& profile) {
    constexpr float kBlurred = 0.7F;   // The correlation between the steps of a sine of 8 lines.
    constexpr float kWhite = -0.25F;   // And that for lines which are independent is -0.5.
    constexpr float kThin = 0.15F;     // Lines that are w wide have 2 / w.
    constexpr float kFewestEdges = 7;  // A road has two.
    constexpr Index kLongestPeriod = 64;
    const ArrayXf centred = (profile - profile.mean()).matrix().normalized();
    const ArrayXf steps = centred.tail(centred.size() - 1) - centred.head(centred.size() - 1);
    const float energy = steps.square().sum();
    blurred = Autocorrelation(steps, 1) > kBlurred || IsCurved(centred);
    alternates = (steps.head(steps.size() - 1) + steps.tail(steps.size() - 1)).square().sum() <
                 1e-3F * energy;
    white = Autocorrelation(steps, 1) < kWhite;
    thin = energy > kThin;
    many = energy * energy > kFewestEdges * steps.square().square().sum();
    const float by_chance =
        std::clamp(3.5F / std::sqrt(static_cast<float>(steps.size())), 0.5F, 0.65F);
    for (Index lag = 2; lag <= std::min(kLongestPeriod, steps.size() / 3); ++lag) {
      periodic = periodic || Autocorrelation(steps, lag) > by_chance;
    }
  }

  bool blurred;  // As a lens leaves the scene.
  bool alternates;
  bool white;
  bool thin;
  bool many;
  bool periodic = false;
};

bool IsKept(const SharedPattern& pattern, const Hints& hints) {
  if (hints.keep.cols() == 0) return false;
  const Eigen::MatrixXd kept =
      (hints.keep.array().colwise() / pattern.usual).matrix().cast<double>().colwise().normalized();
  const Eigen::VectorXd own =
      (pattern.spectrum / pattern.usual).matrix().cast<double>().normalized();
  const Eigen::VectorXd products = kept.transpose() * own;
  return 2 * products.dot(SolvePositive(kept.transpose() * kept, products)) > 1;
}

// The power method, from the strongest band.
SharedPattern Strongest(const Eigen::MatrixXf& errors) {
  constexpr int kSteps = 8;
  Index band = 0;
  errors.colwise().squaredNorm().maxCoeff(&band);
  Eigen::VectorXf profile = errors.col(band).normalized();
  for (int step = 0; step < kSteps; ++step) {
    profile = (errors * (errors.transpose() * profile).normalized()).normalized();
  }
  return {profile, errors.transpose() * profile, ArrayXf::Ones(errors.cols())};
}

// How far the samples are from the mean of the two beside them, along either axis.
double Roughness(const ArrayXXf& image) {
  const auto bends = [](const ArrayXXf& of) {
    const Index n = of.cols() - 2;
    const ArrayXXf sizes = (of.leftCols(n) - 2 * of.middleCols(1, n) + of.rightCols(n)).abs();
    return (sizes < 2 * kWild).select(sizes, 0).cast<double>().sum();  // Gaps fail this too.
  };
  return bends(image) + bends(image.transpose());
}

bool PredictsBetter(const StripeProposal& stripes, const Evidence& evidence) {
  constexpr size_t kBands = 8;
  const ArrayXf energy = stripes.pattern.square().colwise().sum();
  std::vector<Index> bands(energy.size());
  std::iota(bands.begin(), bands.end(), 0);
  std::ranges::stable_sort(bands, {}, [&](Index band) { return -energy[band]; });
  return ParallelSum(std::min(kBands, bands.size()), 0.0, [&](Block block) {
           double fall = 0;
           for (size_t i = block.begin; i < block.end; ++i) {
             const ArrayXXf after =
                 Corrected(stripes, evidence.samples, evidence.ranges[bands[i]], bands[i]);
             fall +=
                 Roughness(BandImage(evidence.samples, bands[i]) + 0 * after) - Roughness(after);
           }
           return fall;
         }) > 0;
}

}  // namespace

bool IsCurved(const ArrayXf& profile) {
  constexpr float kCurved = 2.4F;
  constexpr float kAboveNoise = 1;
  constexpr float kPeaked = 4;  // The kurtosis of the steps. Noise has 3.
  if (profile.size() < static_cast<Index>(kShortestLine)) return false;
  const auto over = [&](Index lines) {
    const Index count = profile.size() - lines;
    return (profile.tail(count) - profile.head(count)).square().mean();
  };
  // Noise cancels in these differences. Their ratio is at most 2 for wide stripes, and up to 4 for
  // a smooth curve.
  const float near = over(2) - over(1), far = over(4) - over(2);
  const ArrayXf steps = profile.tail(profile.size() - 1) - profile.head(profile.size() - 1);
  const bool has_edges = steps.square().square().mean() > kPeaked * over(1) * over(1);
  return far > kCurved * near && far > kAboveNoise * over(1) && !has_edges;
}

Doubt DoubtAbout(double angle, const Hints& hints) {
  if (angle == 0) return hints.lines_are_faults ? Doubt::kRemove : Doubt::kKeep;
  return angle == StripeProposal::kAlongRows ? Doubt::kKeep : Doubt::kRemoveIfRandom;
}

bool IsFault(const SharedPattern& pattern, const ArrayXf& mean, const Hints& hints, Doubt doubt) {
  const ProfileShape lines(pattern.profile);
  if (lines.blurred || IsKept(pattern, hints)) return false;
  if (IsIndependent(pattern.spectrum / pattern.usual)) return true;
  if (doubt == Doubt::kRemove) return lines.thin;
  if (!lines.many) return false;
  const bool offset = FollowsInABlock(pattern.spectrum, hints.unit);
  if (lines.periodic) {
    // Crop rows and atomic planes repeat, and so do interference and the amplifiers of odd and even
    // lines. Those are slight, and a lens passes next to nothing that alternates.
    constexpr float kSlight = 0.1F;
    const bool telling = pattern.spectrum.size() >= kFewBands;  // In fewer, any material is flat.
    return ((offset && telling) || lines.alternates) &&
           pattern.profile.abs().maxCoeff() * pattern.spectrum.abs().mean() < kSlight;
  }
  const bool gain = FollowsInABlock(pattern.spectrum, mean - hints.zero);
  return doubt == Doubt::kRemoveIfRandom || (lines.white && (offset || gain));
}

bool Upholds(const StripeProposal& stripes, const ArrayXf& mean, const Evidence& evidence) {
  const Hints& hints = evidence.hints;
  const SharedPattern strongest = Strongest(stripes.pattern);
  // Lines that were sought as random ones, but repeat or undulate alike in several bands, are
  // scene.
  constexpr float kWave = 0.75F;
  const ArrayXf power = strongest.spectrum.square();
  const bool lattice =
      stripes.period == 0 && 2 * power.sum() > stripes.pattern.square().sum() &&
      power.sum() > 2 * power.maxCoeff() &&
      (ProfileShape(strongest.profile).periodic || Autocorrelation(strongest.profile, 1) > kWave);
  return (!lattice || hints.lines_are_faults) &&
         IsFault(strongest, mean, hints, DoubtAbout(stripes.angle, hints)) &&
         PredictsBetter(stripes, evidence);
}

ArrayXXf Upheld(ArrayXXf offsets, const ArrayXXf& means, const ArrayXf& mean, const Hints& hints) {
  constexpr float kFollows = 0.8F;  // A correlation.
  const SharedPattern strongest = Strongest(offsets);
  if (2 * strongest.spectrum.square().sum() > offsets.square().sum() &&
      !IsFault(strongest, mean, hints, DoubtAbout(0, hints))) {
    offsets.matrix().noalias() -=
        strongest.profile.matrix() * strongest.spectrum.matrix().transpose();
  }
  const auto direction = [](const ArrayXf& profile) -> Eigen::VectorXf {
    return (profile - profile.mean()).matrix().normalized();
  };
  const ArrayXXf scene = means - offsets;
  const ArrayXf brightness = scene.rowwise().sum();
  for (Index b = 0; b < offsets.cols(); ++b) {
    if (direction(offsets.col(b)).dot(direction(brightness - scene.col(b))) > kFollows)
      offsets.col(b) = 0;
  }
  return offsets;
}

}  // namespace frhd
