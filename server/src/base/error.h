// Inside the server a failure is an exception. The RPC layer turns it into a status.
#pragma once

#include <array>
#include <exception>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace frhd::server {

// A reason to turn a call away.
struct Refusal {
  std::string_view label;  // In the metrics.
  absl::StatusCode code;
};

inline constexpr Refusal kInvalid{"invalid", absl::StatusCode::kInvalidArgument};
inline constexpr Refusal kTooLarge{"too_large", absl::StatusCode::kResourceExhausted};
inline constexpr Refusal kDiskFull{"disk_full", absl::StatusCode::kResourceExhausted};
inline constexpr Refusal kDiskLimit{"disk_limit", absl::StatusCode::kUnavailable};
inline constexpr Refusal kQueueFull{"queue_full", absl::StatusCode::kUnavailable};
inline constexpr Refusal kTooManyStreams{"too_many_streams", absl::StatusCode::kUnavailable};
inline constexpr Refusal kDraining{"draining", absl::StatusCode::kUnavailable};
inline constexpr Refusal kNatsAway{"nats_away", absl::StatusCode::kUnavailable};
inline constexpr Refusal kVolumeAway{"volume_away", absl::StatusCode::kUnavailable};
inline constexpr Refusal kStalled{"stalled", absl::StatusCode::kDeadlineExceeded};
inline constexpr Refusal kChecksum{"checksum", absl::StatusCode::kDataLoss};
inline constexpr Refusal kUnauthenticated{"unauthenticated", absl::StatusCode::kUnauthenticated};
inline constexpr Refusal kNotFound{"not_found", absl::StatusCode::kNotFound};
inline constexpr std::array kRefusals{
    kInvalid, kTooLarge, kDiskFull,        kDiskLimit, kQueueFull, kTooManyStreams, kDraining,
    kStalled, kChecksum, kUnauthenticated, kNotFound,  kNatsAway,  kVolumeAway};

class Error : public std::runtime_error {
 public:
  Error(absl::StatusCode code, const std::string& message) : runtime_error(message), code_(code) {}
  Error(const Refusal& refusal, const std::string& message)
      : runtime_error(message), code_(refusal.code), refusal_(refusal) {}
  explicit Error(const absl::Status& status)
      : Error(status.code(), std::string(status.message())) {}

  // Gives a code to any exception.
  static Error From(const std::exception& exception);

  absl::StatusCode code() const { return code_; }
  const std::optional<Refusal>& refusal() const { return refusal_; }
  bool Is(const Refusal& kind) const { return refusal_ && refusal_->label == kind.label; }
  // Whether the same request would fail again, however long one waited.
  bool IsLasting() const { return Is(kTooLarge) || code_ == absl::StatusCode::kFailedPrecondition; }

 private:
  absl::StatusCode code_;
  std::optional<Refusal> refusal_;
};

// Throws for a failed system call. `action` completes "cannot …".
[[noreturn]] void ThrowSystemError(std::string_view action, int number);

}  // namespace frhd::server
