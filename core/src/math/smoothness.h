#pragma once

#include <Eigen/Core>

namespace frhd {

// The correlation of values that lie `lag` apart: near 1 if they drift, and near 0 for noise.
inline float Autocorrelation(const Eigen::ArrayXf& values, Eigen::Index lag = 1) {
  const Eigen::Index pairs = values.size() - lag;
  if (pairs < 1) return 0;
  const Eigen::ArrayXf centred = values - values.mean();
  return (centred.head(pairs) * centred.tail(pairs)).sum() / (centred.square().sum() + 1e-30F);
}

// The same of the steps between them. It tells a smooth curve from wide stripes, whose steps are
// unrelated.
inline float Smoothness(const Eigen::ArrayXf& values, Eigen::Index lag = 1) {
  const Eigen::Index steps = values.size() - lag;
  return steps < 1 ? 0 : Autocorrelation(values.tail(steps) - values.head(steps), lag);
}

}  // namespace frhd
