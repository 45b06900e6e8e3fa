#include "auto/drift.h"

#include <algorithm>

#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::Index;

ArrayXf Steps(const ArrayXf& profile, Index lag) {
  const Index count = std::max<Index>(profile.size() - lag, 0);
  return profile.tail(count) - profile.head(count);
}

// Of values that lie `lag` apart: near 1 if they drift, and near 0 for noise.
float Autocorrelation(const ArrayXf& values, Index lag) {
  const Index pairs = values.size() - lag;
  if (pairs < 1) return 0;
  const ArrayXf centred = values - values.mean();
  return (centred.head(pairs) * centred.tail(pairs)).sum() / (centred.square().sum() + 1e-30F);
}

// Whether a few jumps outweigh all other steps, as the edges of wide stripes do.
bool HasEdges(const ArrayXf& profile) {
  const ArrayXf squares = Steps(profile, 1).square();
  return squares.mean() > 12 * Median(squares);  // Normal noise gives 2.2.
}

}  // namespace

bool MostAreSmooth(const Eigen::ArrayXXf& profiles, Index per_pixel) {
  Index smooth = 0;
  for (const auto& profile : profiles.colwise()) {
    // Wide stripes drift too, but their steps do not.
    smooth += Autocorrelation(Steps(profile, per_pixel), per_pixel) > 0.2F ? 1 : 0;
  }
  return 2 * smooth > profiles.cols();
}

ArrayXf WithoutDrift(const ArrayXf& profile, bool smooth) {
  if (Autocorrelation(profile, 1) < 0.5F) return profile;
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
