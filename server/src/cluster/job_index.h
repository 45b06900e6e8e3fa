#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "cluster/nats.h"
#include "guarded.h"
#include "storage/record.h"

namespace frhd::server {

// A job's key in the bucket is this, and its id.
inline constexpr std::string_view kJobKeyPrefix = "job.";

// Of a key that is not deleted.
stored::Record ParseJobEntry(const Nats::Entry& entry);

// This replica's outline of all jobs, for what a bucket cannot answer: whose they are, in which
// order they came, and when they expire. Thread-safe.
class JobIndex {
 public:
  // Hears of each change. `record` is null if the job is gone.
  using Observer = std::function<void(const std::string& id, const Record* record)>;
  struct Page {
    std::vector<std::string> ids;
    uint64_t next = 0;
  };

  // How long a deleted key must leave its marker, for every index to learn of it.
  static constexpr std::chrono::minutes kMarkersKept{10};

  explicit JobIndex(Observer observer) : observer_(std::move(observer)) {}

  // Reads the changes since the last time. The rest answer from what was read.
  void CatchUp(Nats& nats);
  // Makes the next CatchUp read everything.
  void Reset();

  bool Has(const std::string& id);
  Page List(const std::string& owner, uint64_t start, size_t count);  // As JobStore's.
  std::vector<std::string> Listed();                                  // Oldest first.
  std::vector<std::string> Unfinished();
  std::vector<std::string> Expired(const Timestamp& now);

 private:
  struct Outline {
    std::string owner;
    uint64_t serial;
    int64_t expires;  // Milliseconds since 1970.
  };

  void Apply(const Nats::Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Forget(const std::string& id) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Observer observer_;
  Mutex mutex_;
  uint64_t revision_ ABSL_GUARDED_BY(mutex_) = 0;
  Timestamp caught_up_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, Outline> jobs_ ABSL_GUARDED_BY(mutex_);
  std::map<std::pair<std::string, uint64_t>, std::string, std::greater<>> by_owner_
      ABSL_GUARDED_BY(mutex_);
  std::set<std::pair<int64_t, std::string>> by_expiry_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> unfinished_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace frhd::server
