#pragma once

#include <memory>

#include "cluster/cluster.h"
#include "storage/job_store.h"

namespace frhd::server {

// Records in JetStream's key-value store, changed by compare-and-swap.
std::unique_ptr<JobStore> OpenClusterStore(Cluster& cluster);

}  // namespace frhd::server
