#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

namespace frhd {

// The upper median, or zero if there are no values.
inline float Median(std::vector<float> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

inline float Median(Eigen::ArrayXf values) {
  if (values.size() == 0) return 0;
  float* middle = values.data() + values.size() / 2;
  std::nth_element(values.data(), middle, values.data() + values.size());
  return *middle;
}

}  // namespace frhd
