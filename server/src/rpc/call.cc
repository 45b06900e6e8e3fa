#include "rpc/call.h"

#include <fmt/core.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace frhd::server {

using Codec = grpc::SerializationTraits<google::protobuf::Message>;

void Call::Listen(const Request& request, std::function<void()> on_arrival) {
  ended_ = [self = shared_from_this()](bool) { self->stop_.request_stop(); };
  context_.AsyncNotifyWhenDone(&ended_);
  arrived_ = [self = shared_from_this(), on_arrival = std::move(on_arrival)](bool ok) {
    if (ok) return on_arrival();
    self->ended_ = nullptr;  // A call that never began does not end.
  };
  request(&context_, &stream_, &arrived_);
}

bool Call::Read(google::protobuf::Message& message) {
  if (!Await(
          read_, [&] { stream_.Read(&incoming_, &read_); }, "send"))
    return false;
  if (!Codec::Deserialize(&incoming_, &message).ok()) {
    throw Error(kInvalid, "a message is not a valid " + message.GetTypeName());
  }
  return true;
}

void Call::Write(const google::protobuf::Message& message) {
  grpc::ByteBuffer bytes;
  bool owned = false;
  if (!Codec::Serialize(message, &bytes, &owned).ok()) {
    throw Error(absl::StatusCode::kInternal, "cannot encode a " + message.GetTypeName());
  }
  const auto start = [&] {
    writing_ = true;
    stream_.Write(bytes, &written_);
  };
  const bool ok = Await(written_, start, "read");
  writing_ = false;
  if (!ok) throw Error(absl::StatusCode::kCancelled, "the caller hung up");
  Credit(message.GetCachedSize());
}

bool Call::Await(Completion& completion, const std::function<void()>& start, const char* failing) {
  ThrowIfStopped();
  completion = [self = shared_from_this()](bool ok) {
    const Lock lock(self->mutex_);
    self->outcome_ = ok;
    self->completed_.notify_one();
  };
  const auto began = std::chrono::steady_clock::now();
  start();
  {
    Lock lock(mutex_);
    const auto is_complete = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return outcome_.has_value();
    };
    // A write that is given up costs the caller its status, so a shutdown lets it finish if it can.
    constexpr Seconds kLastWrite(0.5);
    if (completed_.wait_for(lock, stopped(), patience_, is_complete) ||
        (interrupted_ && writing_ && completed_.wait_for(lock, kLastWrite, is_complete))) {
      patience_ -= std::chrono::steady_clock::now() - began;
      if (patience_ > Seconds(0)) return *std::exchange(outcome_, std::nullopt);
    }
  }
  ThrowIfStopped();
  throw Error(kStalled,
              fmt::format("the caller was too slow to {}: it may pause for {} s, and must "
                          "keep up {} a second",
                          failing, config_.stall_timeout.count(), SizeText(config_.min_rate)));
}

void Call::Credit(size_t bytes) {
  const Seconds earned(static_cast<double>(bytes) / static_cast<double>(config_.min_rate));
  patience_ = std::min(config_.stall_timeout, patience_ + earned);
}

void Call::Finish(const grpc::Status& status) {
  // The status would wait behind a message that the peer is not taking.
  if (writing_) return context_.TryCancel();
  finished_ = [self = shared_from_this()](bool) {};
  stream_.Finish(status, &finished_);
}

void Call::ThrowIfStopped(Seconds grace) {
  if (grace > Seconds(0)) {
    Lock lock(mutex_);
    completed_.wait_for(lock, stopped(), grace, [] { return false; });
  }
  if (!stop_.stop_requested()) return;
  if (interrupted_) throw Error(kDraining, "the server is shutting down");
  throw Error(absl::StatusCode::kCancelled, "the caller hung up, or its deadline passed");
}

void Call::Interrupt() {
  interrupted_ = true;
  stop_.request_stop();
}

}  // namespace frhd::server
