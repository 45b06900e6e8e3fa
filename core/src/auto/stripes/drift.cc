#include "auto/stripes/drift.h"

#include <algorithm>

#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::Index;

ArrayXf Steps(const ArrayXf& profile, Index lag) {
  const Index count = profile.size() - lag;
  return profile.tail(count) - profile.head(count);
}

bool Drifts(const ArrayXf& profile) {
  constexpr float kCorrelated = 0.5F;  // With the next line.
  const Index pairs = profile.size() - 1;
  const ArrayXf centred = profile - profile.mean();
  return (centred.head(pairs) * centred.tail(pairs)).sum() > kCorrelated * centred.square().sum();
}

// Whether a few jumps outweigh all other steps, as the edges of wide stripes do.
bool HasEdges(const ArrayXf& profile) {
  constexpr float kPeaked = 12;  // The mean square over the median. Normal noise gives 2.2.
  const ArrayXf squares = Steps(profile, 1).square();
  return squares.mean() > kPeaked * Median(squares);
}

}  // namespace

bool MostAreSmooth(const Eigen::ArrayXXf& profiles) {
  constexpr float kCurved = 2.2F;
  constexpr float kAboveNoise = 0.3F;
  if (profiles.rows() <= 4) return false;
  Index smooth = 0;
  for (const auto& profile : profiles.colwise()) {
    const auto over = [&](Index pixels) { return Steps(profile, pixels).square().mean(); };
    // Noise cancels in these differences. Their ratio is at most 2 for wide stripes, and up to 4
    // for a smooth curve.
    const float near = over(2) - over(1);
    const float far = over(4) - over(2);
    smooth += far > kCurved * near && far > kAboveNoise * over(1) ? 1 : 0;
  }
  return 2 * smooth > profiles.cols();
}

Eigen::ArrayXXf SmoothMaterials(Eigen::MatrixXf profiles) {
  constexpr int kMostMaterials = 3;
  constexpr int kPowerSteps = 6;
  Eigen::MatrixXf materials = Eigen::MatrixXf::Zero(profiles.rows(), profiles.cols());
  if (profiles.rows() <= 4) return materials;
  for (int found = 0; found < kMostMaterials; ++found) {
    // The power method, from the band that drifts most.
    const Index pairs = profiles.rows() - 1;
    Index start = 0;
    profiles.topRows(pairs)
        .cwiseProduct(profiles.bottomRows(pairs))
        .colwise()
        .sum()
        .maxCoeff(&start);
    Eigen::VectorXf curve = profiles.col(start).normalized();
    for (int step = 0; step < kPowerSteps; ++step) {
      curve = (profiles * (profiles.transpose() * curve).normalized()).normalized();
    }
    const Eigen::RowVectorXf spectrum = curve.transpose() * profiles;
    profiles -= curve * spectrum;
    // By chance, a band's share of any one curve is as large as its usual value.
    constexpr float kByChance = 4;
    const Index showing =
        (spectrum.array().square() > kByChance * profiles.array().square().colwise().mean())
            .count();
    // Of a unit curve whose neighbours correlate by 0.8. A rougher one is partly stripes.
    constexpr float kRoughest = 0.4F;
    if (2 * showing <= profiles.cols() || Steps(curve, 1).square().sum() > kRoughest ||
        !MostAreSmooth(curve)) {
      break;
    }
    materials += curve * spectrum;
  }
  return materials;
}

ArrayXf WithoutDrift(const ArrayXf& profile, bool smooth) {
  if (!Drifts(profile)) return profile;
  // A running median follows what is wider than its reach, and cuts narrower peaks off.
  constexpr Index kWideStripes = 30;
  constexpr Index kThinStripes = 7;
  const Index reach = HasEdges(profile) ? kWideStripes : smooth ? 1 : kThinStripes;
  ArrayXf rest = profile;
  for (Index i = 0; i < profile.size(); ++i) {
    const Index first = std::max<Index>(i - reach, 0);
    rest[i] -= Median(profile.segment(first, std::min(i + reach + 1, profile.size()) - first));
  }
  return rest;
}

}  // namespace frhd
