// The check of a result for thin lines that run its whole length.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "auto/model/evidence.h"
#include "frhd/summary.h"

namespace frhd {

struct LinesLeft {
  // A line that neighbouring bands share is doubtful, and any other is a stripe that is left.
  std::vector<Finding> findings;
  Eigen::ArrayXf power;  // Of the stripes that are left, in each band.
};

// Of the evidence it reads the hints and which pixels are present.
LinesLeft FindLinesLeft(const Cube& result, const SceneFit& scene, const NoiseModel& noise,
                        const Evidence& evidence);

}  // namespace frhd
