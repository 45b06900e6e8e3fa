#pragma once

#include <atomic>
#include <memory>

#include "base/error.h"
#include "base/quota.h"
#include "cluster/backlog.h"
#include "cluster/cluster.h"
#include "config.h"
#include "metrics.h"
#include "storage/cube_store.h"
#include "storage/job_queue.h"
#include "storage/job_store.h"
#include "storage/state_dir.h"

namespace frhd::server {

// Everything that jobs live in, chosen and opened as the configuration says. The rest of the
// server sees a cluster only through the store and the queue. Thread-safe.
struct Backend {
  explicit Backend(Config settings);

  // Counts a job against the limits as its record says, in place of what it had.
  void Charge(const Record& record);

  bool HasVolume() const { return !state_dir || state_dir->IsThere(); }
  // A file that is gone or unreadable is no fault of a job if the whole volume is. Then this gives
  // kVolumeAway, and else the error as it is.
  Error Blame(const Error& error) const;

  const Config config;
  const std::unique_ptr<StateDir> state_dir;  // Null if the server is ephemeral.
  CubeStore cubes;
  Quota places;                            // One for each unfinished job.
  Backlog backlog;                         // Of a cluster.
  const std::unique_ptr<Cluster> cluster;  // Null if the server stands alone.
  const std::unique_ptr<JobStore> store;
  const std::unique_ptr<JobQueue> queue;
  // Once set, no job is created, and none is started that can wait for another server.
  std::atomic<bool> draining = false;
  Metrics metrics;
};

}  // namespace frhd::server
