#pragma once

#include <atomic>
#include <memory>

#include "cluster/events.h"
#include "cluster/job_index.h"
#include "cluster/nats.h"
#include "guarded.h"
#include "storage/state_dir.h"

namespace frhd::server {

// This replica's link to the others, which its store and queue share. Thread-safe.
class Cluster {
 public:
  // Of the records in NATS, and of the shared folder. Raise it, and migrate, when a release could
  // not otherwise read what an earlier one stored, or the other way round.
  static constexpr uint32_t kFormatVersion = 1;

  // Throws if the settings are wrong, but not if NATS is only away.
  Cluster(const Config& config, const StateDir& state_dir, JobIndex::Observer observer);

  // Whether NATS answers. Call it every so often from one thread: it also mends the connection.
  bool Check();
  // Whether this replica is the one to sweep now. One is, every few seconds. Call it every so often
  // from one thread.
  bool TakeSweepTurn();

  // Throws kNatsAway if there is no connection.
  std::shared_ptr<Nats> nats();
  void CatchUp() { index_.CatchUp(*nats()); }
  bool HasVolume() const { return state_dir_.IsThere(); }
  JobIndex& index() { return index_; }
  Events& events() { return *events_; }
  const Config& config() const { return config_; }
  // After this long without a sign of life, a worker loses its step. All replicas have the same.
  Seconds lease_time() const { return lease_time_; }

 private:
  void Connect();
  bool HasConnection();
  void ProveMembership(Nats& nats);

  const Config& config_;
  const StateDir& state_dir_;
  const std::shared_ptr<Events> events_ = std::make_shared<Events>();
  JobIndex index_;
  std::atomic<Seconds> lease_time_;
  Mutex mutex_;
  std::shared_ptr<Nats> nats_ ABSL_GUARDED_BY(mutex_);

  // Only the threads of Check and of TakeSweepTurn use these.
  std::string trouble_;  // The last that was logged.
  Clock::time_point last_well_ = Clock::now();
  Clock::time_point last_look_ = Clock::now();
  uint64_t sweep_revision_ = 0;
};

}  // namespace frhd::server
