#pragma once

#include <vector>

#include "auto/faults/proposal.h"
#include "auto/model/faults.h"
#include "base/cube.h"

namespace frhd {

struct Histograms {
  std::vector<BandRange> ranges;
  std::vector<StuckValue> stuck;
};

// Finds the values that a band holds far more often than the values next to them. At either end of
// its range such a value is a limit, unless it is a count of zero. Elsewhere it is proposed as
// stuck, if its samples are scattered like impulses and not gathered like a flat part of the scene.
Histograms ReadHistograms(const Cube& cube);

}  // namespace frhd
