#pragma once

#include <memory>

#include "cluster/cluster.h"
#include "storage/job_queue.h"

namespace frhd::server {

// A JetStream work queue, served in order. A ticket whose replica falls silent goes to another.
// `memory_bytes` is what this replica has for solving.
std::unique_ptr<JobQueue> OpenClusterQueue(Cluster& cluster, uint64_t memory_bytes);

}  // namespace frhd::server
