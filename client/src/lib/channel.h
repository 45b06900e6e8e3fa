// The way to the server, and how calls over it are retried.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "frhd/client.h"
#include "frhd/v1/denoiser.grpc.pb.h"
#include "guarded.h"

namespace frhd::client {

using Stub = v1::Denoiser::Stub;

absl::Status FromGrpc(const grpc::Status& status);

// 32 hexadecimal digits that cannot be guessed.
std::string RandomName();

// What one try of a call has to work with.
struct Attempt {
  Stub& stub;
  grpc::ClientContext& context;
  // Set it if the job got further: the time for retries then starts again.
  bool progressed = false;
};

class Channel {
 public:
  explicit Channel(Connection connection);

  // Runs `call` until it succeeds, fails for good, or has failed for too long.
  absl::Status Retry(const Control& control, const std::function<absl::Status(Attempt&)>& call);

  template <typename Request, typename Response>
  absl::StatusOr<Response> Unary(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                              Response*),
                                 const Request& request, const Control& control) {
    Response response;
    const absl::Status status = Retry(control, [&](Attempt& attempt) {
      return FromGrpc((attempt.stub.*method)(&attempt.context, request, &response));
    });
    if (!status.ok()) return status;
    return response;
  }

  // From now on a failure is an outage, and no longer perhaps a wrong address.
  void NoteAnswer() { answered_ = true; }

 private:
  absl::Status Try(const Control& control, const std::function<absl::Status(Attempt&)>& call,
                   bool& progressed);
  void Reconnect();

  const Connection connection_;
  std::atomic<bool> answered_ = false;
  Mutex mutex_;
  std::shared_ptr<grpc::Channel> channel_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace frhd::client
