// What a variance that comes with a cube says of it.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "frhd/input.h"

namespace frhd {

absl::Status ValidateVariance(const Variance& variance, const Shape& cube);

struct KnownVariance {
  // The input's own mask, and the samples that have no variance. Empty if there are none of those.
  std::vector<uint8_t> missing;
  // Each pixel's deviation over that of the quieter ones, in the mean of its bands. Empty if all
  // are about alike.
  Eigen::ArrayXXf levels;
};

// The input must have a variance that is valid. Throws a Failure at a negative one.
KnownVariance ReadVariance(const Input& input);

}  // namespace frhd
