#pragma once

#include <atomic>
#include <memory>

#include "base/quota.h"
#include "config.h"
#include "jobs/job_queue.h"
#include "metrics.h"
#include "storage/cube_store.h"
#include "storage/job_store.h"
#include "storage/state_dir.h"

namespace frhd::server {

// Everything that jobs live in, chosen and opened as the configuration says. Thread-safe.
struct Backend {
  explicit Backend(Config settings);

  const Config config;
  const std::unique_ptr<StateDir> state_dir;  // Null if the server is ephemeral.
  const std::unique_ptr<JobStore> store;
  const std::unique_ptr<JobQueue> queue;
  CubeStore cubes;
  Quota places;  // One for each unfinished job.
  // Once set, no job is created, and only those whose caller is waiting are started.
  std::atomic<bool> draining = false;
  Metrics metrics;
};

}  // namespace frhd::server
