// Wall-clock times, as job records hold them.
#pragma once

#include <google/protobuf/util/time_util.h>

#include <chrono>

namespace frhd::server {

using google::protobuf::Timestamp;
using google::protobuf::util::TimeUtil;
using Seconds = std::chrono::duration<double>;

inline Timestamp FromNow(Seconds delay) {
  const auto time = std::chrono::system_clock::now().time_since_epoch() + delay;
  return TimeUtil::MicrosecondsToTimestamp(
      std::chrono::duration_cast<std::chrono::microseconds>(time).count());
}

inline Timestamp Now() { return FromNow({}); }

inline double SecondsBetween(const Timestamp& start, const Timestamp& end) {
  return static_cast<double>(TimeUtil::DurationToMicroseconds(end - start)) / 1e6;
}

}  // namespace frhd::server
