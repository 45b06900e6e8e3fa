// A mutex and its lock that Clang's thread-safety analysis understands. Mark what a mutex guards
// with ABSL_GUARDED_BY, and scripts/lint finds any use without the lock.
//
// absl::Mutex would not do, as its waits cannot be ended by a std::stop_token.
#pragma once

#include <mutex>

#include "absl/base/thread_annotations.h"

namespace frhd {

class ABSL_LOCKABLE Mutex : public std::mutex {};

// A condition variable can wait with it. The predicate of such a wait runs under the lock, and says
// so with ABSL_EXCLUSIVE_LOCKS_REQUIRED.
class ABSL_SCOPED_LOCKABLE Lock : public std::unique_lock<std::mutex> {
 public:
  explicit Lock(Mutex& held) ABSL_EXCLUSIVE_LOCK_FUNCTION(held) : unique_lock(held) {}
  ~Lock() ABSL_UNLOCK_FUNCTION() {}  // NOLINT: Clang 14 drops the attribute of a defaulted one.
};

}  // namespace frhd
