#pragma once

#include <Eigen/Core>
#include <vector>

#include "auto/model/faults.h"
#include "auto/model/noise.h"

namespace frhd {

// What the samples say about each line, before any correction: arrays of bands × columns.
struct LineReadings {
  Eigen::ArrayXXf signal;  // The mean of the predictions.
  Eigen::ArrayXXf level;   // How far the samples are above that.
  Eigen::ArrayXXf level_variance;
  Eigen::ArrayXXf gain;
  Eigen::ArrayXXf gain_variance;
  Eigen::ArrayXXf
      misfit;  // The share of the errors' variance that neighbouring rows have in common.
};

// `pixels` is the number that each column has.
LineReadings ReadLines(const std::vector<LineTotals>& totals, const NoiseModel& noise,
                       const LineErrors& lines, const Eigen::ArrayXf& pixels);

}  // namespace frhd
