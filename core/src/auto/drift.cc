#include "auto/drift.h"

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
  const Index pairs = profile.size() - 1;
  const ArrayXf centred = profile - profile.mean();
  return (centred.head(pairs) * centred.tail(pairs)).sum() > 0.5F * centred.square().sum();
}

// Whether a few jumps outweigh all other steps, as the edges of wide stripes do.
bool HasEdges(const ArrayXf& profile) {
  const ArrayXf squares = Steps(profile, 1).square();
  return squares.mean() > 12 * Median(squares);  // Normal noise gives 2.2.
}

}  // namespace

bool MostAreSmooth(const Eigen::ArrayXXf& profiles) {
  if (profiles.rows() <= 4) return false;
  Index smooth = 0;
  for (const auto& profile : profiles.colwise()) {
    const auto over = [&](Index pixels) { return Steps(profile, pixels).square().mean(); };
    // Noise cancels in these differences. Their ratio is at most 2 for wide stripes, and up to 4
    // for a smooth curve.
    const float near = over(2) - over(1);
    const float far = over(4) - over(2);
    smooth += far > 2.2F * near && far > 0.3F * over(1) ? 1 : 0;
  }
  return 2 * smooth > profiles.cols();
}

ArrayXf WithoutDrift(const ArrayXf& profile, bool smooth) {
  if (!Drifts(profile)) return profile;
  // A running median follows what is wider than its reach, and cuts narrower peaks off.
  const Index reach = smooth ? 1 : HasEdges(profile) ? 30 : 7;
  ArrayXf rest = profile;
  for (Index i = 0; i < profile.size(); ++i) {
    const Index first = std::max<Index>(i - reach, 0);
    rest[i] -= Median(profile.segment(first, std::min(i + reach + 1, profile.size()) - first));
  }
  return rest;
}

}  // namespace frhd
