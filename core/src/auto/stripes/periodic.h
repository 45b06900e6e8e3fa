// Stripes that repeat, as those of a scanner whose few detectors take the lines in turn. Every line
// has one, so its neighbours cannot show it, and each detector's spectrum of errors looks like a
// material. What gives them away is the period.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "auto/faults/proposal.h"
#include "auto/model/faults.h"
#include "base/cube.h"

namespace frhd {

// The rows or the columns of a block.
struct LineSet {
  bool are_rows;
  // Where each lies in the whole cube. Those of a mosaic are not all next to each other.
  std::vector<size_t> positions;
};

// After how many lines the steps from one to the next repeat, or zero. It need not be whole.
double FindPeriod(const Cube& samples, const LineSet& lines);

// The offsets and gains that repeat, if any do.
std::optional<StripeProposal> ProposePeriodicStripes(const Cube& samples, const LineSet& lines);

}  // namespace frhd
