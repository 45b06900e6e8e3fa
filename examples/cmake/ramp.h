// A cube to try things on: every sample is its band's number, plus noise.
#pragma once

#include <cmath>
#include <cstddef>
#include <random>
#include <vector>

inline constexpr size_t kRows = 48, kColumns = 40, kBands = 20;

// In the order rows, columns, bands.
inline std::vector<float> NoisyRamp() {
  std::mt19937 random(1);
  std::normal_distribution<float> noise(0, 1);
  std::vector<float> cube(kRows * kColumns * kBands);
  for (size_t i = 0; i < cube.size(); ++i) cube[i] = float(i % kBands) + noise(random);
  return cube;
}

inline double RmsError(const std::vector<float>& cube) {
  double sum = 0;
  for (size_t i = 0; i < cube.size(); ++i) sum += std::pow(cube[i] - double(i % kBands), 2);
  return std::sqrt(sum / double(cube.size()));
}
