#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <string>

#include "guarded.h"

namespace frhd::server {

// Shares out something scarce, such as bytes of disk or places in the queue, so that there is a
// limit on the whole and on each caller. Thread-safe.
class Quota {
 public:
  enum class Verdict { kGranted, kNeverFits, kAllUsed, kShareUsed };

  // One caller may hold `caller_share` of the limit, but always at least 1.
  Quota(uint64_t limit, double caller_share);

  // `holder` names what the amount is for, such as a job, and holds nothing yet.
  [[nodiscard]] Verdict Take(const std::string& holder, const std::string& caller, uint64_t amount);
  // Makes it the holder's amount whatever the limits, for what was granted before a restart, or
  // by another server.
  void Restore(const std::string& holder, const std::string& caller, uint64_t amount);
  // Gives back no more than the holder has.
  void Release(const std::string& holder, uint64_t amount = std::numeric_limits<uint64_t>::max());

  // Why the holder would not have been granted what it has, had it come last.
  Verdict Review(const std::string& holder) const;

  uint64_t limit() const { return limit_; }
  uint64_t caller_limit() const { return caller_limit_; }
  uint64_t used() const;

 private:
  struct Holding {
    std::string caller;
    uint64_t amount;
  };

  void Add(const std::string& holder, const Holding& holding) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Subtract(const std::string& holder, uint64_t amount) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const uint64_t limit_;
  const uint64_t caller_limit_;
  mutable Mutex mutex_;
  std::map<std::string, Holding> holdings_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, uint64_t> used_by_caller_ ABSL_GUARDED_BY(mutex_);
  uint64_t used_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace frhd::server
