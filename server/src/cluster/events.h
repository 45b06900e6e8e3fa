#pragma once

#include <condition_variable>
#include <map>
#include <optional>
#include <stop_token>
#include <string>

#include "base/time.h"
#include "frhd/v1/solve.pb.h"
#include "guarded.h"

namespace frhd::server {

// What the replicas have lately said of each job. An event is a v1::Progress, or empty if the
// job's record has changed. Events may be lost, so whoever waits for one polls too. Thread-safe.
class Events {
 public:
  struct News {
    uint64_t events = 0;
    uint64_t reports = 0;  // Those of the events that were progress.
    std::optional<v1::Progress> progress;
  };

  void Hear(std::string_view id, std::string_view event);
  News Latest(const std::string& id);
  // Until the job has had other than `events` events.
  void Await(const std::string& id, uint64_t events, Seconds timeout, const std::stop_token& stop);

 private:
  struct Heard {
    News news;
    Clock::time_point time;
  };

  Mutex mutex_;
  std::condition_variable_any heard_;
  std::map<std::string, Heard> jobs_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point pruned_ ABSL_GUARDED_BY(mutex_) = Clock::now();
};

}  // namespace frhd::server
