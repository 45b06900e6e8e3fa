#pragma once

#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/server_builder.h>

#include <condition_variable>
#include <map>
#include <memory>
#include <thread>
#include <vector>

#include "frhd/v1/denoiser.grpc.pb.h"
#include "guarded.h"
#include "rpc/access.h"
#include "rpc/routes.h"

namespace frhd::server {

// Takes calls from gRPC, turns away those that are unauthenticated or too many, and runs the
// handler of each other one on a thread of its own.
//
// Every route is served as a stream of raw messages both ways. On the wire the other kinds of RPC
// are just that, so one Call class does for all.
class Dispatcher {
 public:
  // Registers the routes with the builder.
  Dispatcher(Backend& backend, const Access& access, grpc::ServerBuilder& builder);

  // Call it once the gRPC server has started.
  void Start();
  // Ends every handler, with a status that asks the caller to retry, and takes no more calls.
  void InterruptAll();
  // Call it once the gRPC server has been shut down.
  void Stop();

  uint64_t OpenCalls() const { return streams_.used(); }
  bool MovesSamples();

 private:
  // Leaves all methods but Denoise to the generic service. Reflection would not list a service that
  // kept none.
  struct Denoiser : v1::Denoiser::WithRawMethod_Denoise<v1::Denoiser::Service> {
    Denoiser();
  };

  // Waits for one call: of Denoise, or of any other method.
  void Listen(bool for_denoise);
  void Admit(const std::shared_ptr<Call>& call, const Route& route)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Serve(const std::shared_ptr<Call>& call, const Route& route, const std::string& ticket);
  grpc::Status Fail(const Route& route, const Call& call, const std::exception& exception);

  Backend& backend_;
  const Access& access_;
  const std::vector<Route> routes_ = Routes();
  Quota streams_;
  Denoiser denoiser_;
  grpc::AsyncGenericService generic_;
  std::unique_ptr<grpc::ServerCompletionQueue> completions_;
  std::vector<std::jthread> pollers_;

  Mutex mutex_;
  std::condition_variable emptied_;
  std::map<std::shared_ptr<Call>, const Route*> serving_ ABSL_GUARDED_BY(mutex_);
  uint64_t admitted_ ABSL_GUARDED_BY(mutex_) = 0;
  bool interrupted_ ABSL_GUARDED_BY(mutex_) = false;
  bool closed_ ABSL_GUARDED_BY(mutex_) =
      false;  // No more work may be given to the completion queue.
};

}  // namespace frhd::server
