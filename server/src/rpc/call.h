#pragma once

#include <google/protobuf/message.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/support/async_stream.h>
#include <grpcpp/support/byte_buffer.h>

#include <atomic>
#include <condition_variable>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "base/error.h"
#include "config.h"
#include "guarded.h"

namespace frhd::server {

// What a completion queue's tags point to. Each is run once, and keeps its call alive until then.
using Completion = std::function<void(bool ok)>;

// One RPC of any kind, with blocking reads and writes. gRPC's own blocking API has no timeouts, so
// a caller who falls silent would hold a thread for ever.
//
// Waiting for the peer uses up patience, of which there is at most --stall-timeout. Bytes that move
// restore it, at --min-rate. So a stalled stream and a trickling one both run out.
class Call : public std::enable_shared_from_this<Call> {
 public:
  using Stream = grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;
  using Request = std::function<void(grpc::GenericServerContext*, Stream*, void* tag)>;

  explicit Call(const Config& config) : config_(config), patience_(config.stall_timeout) {}

  // Has `request` ask gRPC for a call. `on_arrival` runs once one has come, on the queue's thread.
  void Listen(const Request& request, std::function<void()> on_arrival);

  // These throw if the peer stalls or has gone. Read returns false when it has sent everything.
  bool Read(google::protobuf::Message& message);
  void Write(const google::protobuf::Message& message);
  // The one message of a call that does not stream its requests.
  template <typename Message>
  Message ReadOnly() {
    Message message;
    if (!Read(message)) throw Error(kInvalid, "the call has no request message");
    return message;
  }
  // For bytes that were read and were of use. Those written count by themselves.
  void Credit(size_t bytes);
  // Does not block. No other operation may follow.
  void Finish(const grpc::Status& status);

  // Set once the peer has hung up, its deadline has passed, or Interrupt was called.
  std::stop_token stopped() const { return stop_.get_token(); }
  // Throws why the call was stopped, if that happens within `grace`.
  void ThrowIfStopped(Seconds grace = {});
  // Makes the handler give up, as the server is shutting down. Any thread may call it.
  void Interrupt();

  const grpc::GenericServerContext& context() const { return context_; }
  std::string caller;  // Empty if the server does not authenticate.

 private:
  bool Await(Completion& completion, const std::function<void()>& start, const char* failing);

  const Config& config_;
  grpc::GenericServerContext context_;
  Stream stream_{&context_};
  grpc::ByteBuffer incoming_;
  Completion arrived_, ended_, read_, written_, finished_;
  Seconds patience_;
  bool writing_ = false;

  std::stop_source stop_;
  std::atomic<bool> interrupted_ = false;
  Mutex mutex_;
  std::condition_variable_any completed_;
  std::optional<bool> outcome_ ABSL_GUARDED_BY(mutex_);  // Of the operation that is awaited.
};

}  // namespace frhd::server
