#pragma once

#include <functional>
#include <memory>

#include "cluster/backlog.h"
#include "cluster/cluster.h"
#include "storage/job_queue.h"

namespace frhd::server {

// The memory that a step takes on this replica. Empty if it does not fit.
using MemoryOfStep = std::function<std::optional<uint64_t>(const Ticket&)>;

// A JetStream work queue, which gets the front of each flow of the backlog.
// A ticket whose replica falls silent goes to another.
// `memory_bytes` is what this replica has for solving.
std::unique_ptr<JobQueue> OpenClusterQueue(Cluster& cluster, Backlog& backlog,
                                           uint64_t memory_bytes, MemoryOfStep memory_of);

}  // namespace frhd::server
