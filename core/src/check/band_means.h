#pragma once

#include <Eigen/Core>
#include <vector>

#include "base/cube.h"

namespace frhd {

// Each band's mean over the samples that were measured, before a solve and after it.
class BandMeans {
 public:
  explicit BandMeans(const Cube& input);

  // The result's less the input's. It is not finite if any sample of the result is not.
  Eigen::ArrayXd Shift(const Cube& result) const;

 private:
  // For each column with gaps: which of its samples, band after band, are missing.
  std::vector<std::vector<bool>> missing_;
  Eigen::ArrayX2d before_;  // Each band's sum and count.
};

}  // namespace frhd
