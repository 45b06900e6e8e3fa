#pragma once

#include <Eigen/Core>
#include <vector>

#include "auto/model/faults.h"
#include "auto/model/noise.h"

namespace frhd {

// What the samples say about each line, before any correction: arrays of bands × columns.
struct LineReadings {
  Eigen::ArrayXXf predicted;  // The mean of the predictions,
  Eigen::ArrayXXf signal;     // and the same without the wild ones, on which a gain does not act.
  Eigen::ArrayXXf level;      // How far the samples are above them.
  Eigen::ArrayXXf level_variance;
  Eigen::ArrayXXf gain;
  Eigen::ArrayXXf gain_variance;
  LineErrors::Flags
      calm;  // Whether the samples vary less than the scene and the noise would make them.
  Eigen::ArrayXXf
      misfit;  // The share of the errors' variance that neighbouring rows have in common.
};

// `pixels` is the number that each column has.
LineReadings ReadLines(const std::vector<LineTotals>& totals, const NoiseModel& noise,
                       const LineErrors& lines, const Eigen::ArrayXf& pixels);

}  // namespace frhd
