#pragma once

#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "base/time.h"
#include "guarded.h"
#include "storage/job_queue.h"

namespace frhd::server {

// The steps that wait in the whole cluster, as the records say. NATS hands work out in the order in
// which it came. So only the first few steps of each flow are given to it, and the flows take turns
// there however long one of them is. Thread-safe.
class Backlog {
 public:
  // Enough to keep workers fed between two starts.
  static constexpr size_t kFront = 4;

  // Replaces the waiting steps of a job.
  void Set(const std::string& id, const std::vector<Ticket>& tickets, const Timestamp& queued);

  // Whether it waits behind the front of its flow.
  bool HoldsBack(const Ticket& ticket);
  std::vector<Ticket> Front(const Flow& flow);
  std::vector<Flow> Flows();

  // About how many steps go before the job's first, that one included. Zero if it does not wait.
  size_t Position(const std::string& id);
  size_t size();

 private:
  using Place =
      std::tuple<int64_t, std::string, uint32_t>;  // The time queued, the id and the step.
  struct Job {
    Flow flow;
    std::vector<Place> places;
  };

  Mutex mutex_;
  std::map<Flow, std::map<Place, Ticket>> flows_ ABSL_GUARDED_BY(mutex_);  // None is empty.
  std::map<std::string, Job> jobs_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace frhd::server
