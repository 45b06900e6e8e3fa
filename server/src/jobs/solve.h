#pragma once

#include <vector>

#include "frhd/summary.h"
#include "frhd/v1/job.pb.h"
#include "jobs/plan.h"
#include "storage/cube_store.h"

namespace frhd::server {

struct Solution {
  v1::Summary summary;
  std::vector<v1::ResultHeader> results;
};

// Runs the core on a job's stored input, and stores the results safely. Throws if it fails, or if
// `on_progress` cancels it.
Solution Solve(const v1::Job& job, const Plan& plan, CubeStore& cubes,
               const ProgressCallback& on_progress);

}  // namespace frhd::server
