// Ownership and errors for libnats's C interface.
#pragma once

#include <nats/nats.h>

#include <chrono>
#include <memory>
#include <string_view>

#include "config.h"

namespace frhd::server {

// A handle that a libnats function fills in through out().
template <typename T, void (*Destroy)(T*)>
class Owned {
 public:
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { Destroy(pointer_); }

  T** out() { return &pointer_; }
  T* get() const { return pointer_; }
  T* operator->() const { return pointer_; }

 private:
  T* pointer_ = nullptr;
};

using NatsConnection = Owned<natsConnection, natsConnection_Destroy>;
using NatsMessage = Owned<natsMsg, natsMsg_Destroy>;
using NatsSubscription = Owned<natsSubscription, natsSubscription_Destroy>;

// How long any request may take. An election of a new leader takes longer, and fails some.
inline constexpr int64_t kNatsWaitMilliseconds = 2000;

inline int64_t Nanoseconds(Seconds time) {
  return std::chrono::duration_cast<std::chrono::nanoseconds>(time).count();
}

inline std::string_view DataOf(const natsMsg* message) {
  return {natsMsg_GetData(message), static_cast<size_t>(natsMsg_GetDataLength(message))};
}

// Throws kNatsAway, or a lasting error, unless all is well. `action` completes "cannot …".
void RequireNats(natsStatus status, std::string_view action);

// With the credentials and TLS of the configuration. It reconnects by itself from then on.
void ConnectToNats(const Config& config, NatsConnection& connection);

}  // namespace frhd::server
