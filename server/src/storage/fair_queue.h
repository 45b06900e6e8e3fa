#pragma once

#include <condition_variable>
#include <map>
#include <utility>

#include "guarded.h"
#include "storage/job_queue.h"

namespace frhd::server {

// The queue of a single server: self-clocked fair queueing (Golestani, 1994). Each caller's jobs of
// about one size are a flow, served in order, and all flows get equal shares of the work. So a
// small job passes a pile of large ones, and a large one waits for no more than its own cost of
// each other flow. The next job is never passed for want of memory, as that could starve it.
class FairQueue : public JobQueue {
 public:
  // A job that needs all of `memory_bytes`, or more, runs alone.
  explicit FairQueue(uint64_t memory_bytes) : memory_bytes_(memory_bytes) {}

  bool IsShared() const override { return false; }
  void Push(const Ticket& ticket) override;
  void Remove(const std::string& id) override;
  std::optional<Ticket> Take(const std::stop_token& stop) override;
  // Only a server that shuts down gives a ticket back, and its next start makes them all anew.
  void Done(const Ticket& ticket, Fate fate) override;

  size_t Position(const std::string& id) override;
  size_t Depth() override;
  bool Idle() override;
  uint64_t ReservedMemory() override;

 private:
  const uint64_t memory_bytes_;
  Mutex mutex_;
  std::condition_variable_any changed_;
  std::multimap<uint64_t, Ticket> waiting_
      ABSL_GUARDED_BY(mutex_);                // By the virtual time at which each would finish.
  uint64_t now_ ABSL_GUARDED_BY(mutex_) = 0;  // That of the job that was last taken.
  uint64_t reserved_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t taken_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace frhd::server
