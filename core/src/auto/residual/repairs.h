// The map of what was done to each sample, beyond what the residual notes itself.
#pragma once

#include <vector>

#include "auto/model/faults.h"
#include "base/byte_cube.h"
#include "frhd/summary.h"

namespace frhd {

// Marks the stripes, the dead lines and the doubtful ones. Any other gap is marked as an impulse,
// which is right unless the input lacks that sample.
void MarkLines(const LineErrors& lines, const std::vector<Finding>& findings, ByteCube& repairs);

}  // namespace frhd
