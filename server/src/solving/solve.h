#pragma once

#include <optional>
#include <vector>

#include "frhd/summary.h"
#include "solving/plan.h"
#include "storage/cube_store.h"

namespace frhd::server {

struct Solution {
  v1::Summary summary;
  std::vector<v1::ResultHeader> results;
};

// Runs one step of a job on its stored input, and stores what it makes safely. The last step gives
// the solution. Throws if it fails, or if `on_progress` cancels it.
std::optional<Solution> SolveStep(const v1::Job& job, const Plan& plan, uint32_t step,
                                  CubeStore& cubes, const ProgressCallback& on_progress);

// The parts that the steps will write.
CubeStore::Sizes OutputSizes(const Plan& plan, const CubeStore& cubes);

}  // namespace frhd::server
