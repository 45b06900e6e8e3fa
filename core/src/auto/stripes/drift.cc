#include "auto/stripes/drift.h"

#include <algorithm>

#include "auto/faults/judge.h"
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

ArrayXf WithoutDrift(const ArrayXf& profile) {
  if (!Drifts(profile)) return profile;
  // A running median follows what is wider than its reach, and cuts narrower peaks off.
  constexpr Index kWideStripes = 30;
  constexpr Index kThinStripes = 7;
  const Index reach = HasEdges(profile) ? kWideStripes : IsCurved(profile) ? 1 : kThinStripes;
  ArrayXf rest = profile;
  for (Index i = 0; i < profile.size(); ++i) {
    const Index first = std::max<Index>(i - reach, 0);
    rest[i] -= Median(profile.segment(first, std::min(i + reach + 1, profile.size()) - first));
  }
  return rest;
}

}  // namespace frhd
