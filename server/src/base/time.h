// Durations, and wall-clock times as job records hold them.
#pragma once

#include <google/protobuf/util/time_util.h>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <stop_token>

namespace frhd::server {

using google::protobuf::Timestamp;
using google::protobuf::util::TimeUtil;
using Seconds = std::chrono::duration<double>;
using Clock = std::chrono::steady_clock;

inline Timestamp FromNow(Seconds delay) {
  const auto time = std::chrono::system_clock::now().time_since_epoch() + delay;
  return TimeUtil::MicrosecondsToTimestamp(
      std::chrono::duration_cast<std::chrono::microseconds>(time).count());
}

// Returns false, at once, if `stop` is set meanwhile.
inline bool Pause(Seconds time, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
  return !stop.stop_requested();
}

inline Timestamp Now() { return FromNow({}); }

inline double SecondsBetween(const Timestamp& start, const Timestamp& end) {
  return static_cast<double>(TimeUtil::DurationToMicroseconds(end - start)) / 1e6;
}

}  // namespace frhd::server
