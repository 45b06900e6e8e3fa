// Stripes that run down the columns, each with an offset and a gain of its own in each band.
#pragma once

#include <vector>

#include "auto/model/evidence.h"

namespace frhd {

// For each coefficient image and column.
struct ColumnMeans {
  Eigen::ArrayXXf surprise;  // How far it is from what the columns beside it predict.
  Eigen::ArrayXXf expected;  // Its mean, less that.
};

// `coefficients` are the images that `prior` was predicted from. Calm pixels count most.
ColumnMeans MeasureColumns(const Cube& coefficients, const Beliefs& prior, const Cube& present);

// Estimates each line's offset and gain anew. A band gets stripes only if its lines differ from
// their predictions by more than chance allows. A line that does not follow the scene at all is
// dead: its samples are set to NaN. Returns the mean square change, in units of the noise.
double FitStripes(const std::vector<LineTotals>& totals, const ColumnMeans& columns,
                  const Spectra& spectra, const NoiseModel& noise, bool early, Evidence& evidence);

}  // namespace frhd
