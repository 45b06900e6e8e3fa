#include "check/band_means.h"

#include <cmath>

#include "base/parallel.h"
#include "math/images.h"

namespace frhd {

BandMeans::BandMeans(const Cube& input) : missing_(input.columns()) {
  const auto bands = static_cast<Eigen::Index>(input.bands());
  const Eigen::ArrayX2d zero = Eigen::ArrayX2d::Zero(bands, 2);
  before_ = ParallelSum(input.columns(), zero, [&](Block block) {
    Eigen::ArrayX2d part = zero;
    for (size_t column = block.begin; column < block.end; ++column) {
      const auto samples = ColumnImage(input, column);
      for (Eigen::Index b = 0; b < bands; ++b) {
        const auto line = samples.col(b);
        if (const float sum = line.sum(); !std::isnan(sum)) {
          part.row(b) += Eigen::Array2d(sum, line.size());
          continue;
        }
        std::vector<bool>& missing = missing_[column];
        missing.resize(samples.size());
        for (Eigen::Index row = 0; row < line.size(); ++row) {
          missing[b * line.size() + row] = std::isnan(line[row]);
          if (!std::isnan(line[row])) part.row(b) += Eigen::Array2d(line[row], 1);
        }
      }
    }
    return part;
  });
}

Eigen::ArrayXd BandMeans::Shift(const Cube& result) const {
  const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(before_.rows());
  const Eigen::ArrayXd after = ParallelSum(result.columns(), zero, [&](Block block) {
    Eigen::ArrayXd part = zero;
    for (size_t column = block.begin; column < block.end; ++column) {
      const auto samples = ColumnImage(result, column);
      const std::vector<bool>& missing = missing_[column];
      for (Eigen::Index b = 0; b < part.size(); ++b) {
        part[b] += samples.col(b).sum();
        for (Eigen::Index row = 0; !missing.empty() && row < samples.rows(); ++row) {
          if (missing[b * samples.rows() + row]) part[b] -= samples(row, b);
        }
      }
    }
    return part;
  });
  return (after - before_.col(0)) / before_.col(1).max(1);
}

}  // namespace frhd
