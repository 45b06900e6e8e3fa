#include "rpc/dispatcher.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace frhd::server {

Dispatcher::Denoiser::Denoiser() {
  const auto& service = *google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(
      v1::Denoiser::service_full_name());
  for (int method = 0; method < service.method_count(); ++method) {
    if (service.method(method)->name() != "Denoise") MarkMethodGeneric(method);
  }
}

Dispatcher::Dispatcher(Backend& backend, const Access& access, grpc::ServerBuilder& builder)
    : backend_(backend),
      access_(access),
      streams_(backend.config.max_streams, backend.config.caller_share),
      completions_(builder.AddCompletionQueue()) {
  builder.RegisterService(&denoiser_);
  builder.RegisterAsyncGenericService(&generic_);
}

void Dispatcher::Stop() {
  {
    const Lock lock(mutex_);
    closed_ = true;
  }
  completions_->Shutdown();
  pollers_.clear();
}

void Dispatcher::Start() {
  for (const bool for_denoise : {true, false}) Listen(for_denoise);
  // These threads do the network's work, TLS included.
  for (int poller = 0; poller < std::clamp(backend_.config.cores / 4, 1, 4); ++poller) {
    pollers_.emplace_back([this] {
      void* tag = nullptr;
      for (bool ok = false; completions_->Next(&tag, &ok);) {
        std::exchange(*static_cast<Completion*>(tag), nullptr)(ok);
      }
    });
  }
}

void Dispatcher::Listen(bool for_denoise) {
  const auto call = std::make_shared<Call>(backend_.config);
  const auto request = [&](grpc::GenericServerContext* context, Call::Stream* stream, void* tag) {
    grpc::ServerCompletionQueue* queue = completions_.get();
    for_denoise ? denoiser_.RequestDenoise(context, stream, queue, queue, tag)
                : generic_.RequestCall(context, stream, queue, queue, tag);
  };
  call->Listen(request, [this, call, for_denoise] {
    const Lock lock(mutex_);
    if (closed_) return;
    Listen(for_denoise);  // gRPC holds back further calls until one is asked for.
    const auto route = std::ranges::find(
        routes_, for_denoise ? std::string(kDenoisePath) : call->context().method(), &Route::path);
    if (route == routes_.end()) return call->Finish({grpc::StatusCode::UNIMPLEMENTED, ""});
    try {
      Admit(call, *route);
    } catch (const std::exception& exception) {
      call->Finish(Fail(*route, *call, exception));
    }
  });
}

void Dispatcher::Admit(const std::shared_ptr<Call>& call, const Route& route) {
  call->caller = access_.Identify(call->context());
  if (interrupted_) throw Error(kDraining, "the server is shutting down");
  if (backend_.config.role == Role::kWorker) {
    throw Error(absl::StatusCode::kUnavailable, "this replica only solves: call another");
  }
  const std::string ticket = std::to_string(++admitted_);
  if (streams_.Take(ticket, call->caller, 1) != Quota::Verdict::kGranted) {
    throw Error(kTooManyStreams,
                fmt::format("too many calls are open: the limit is {}, and {} for one caller",
                            streams_.limit(), streams_.caller_limit()));
  }
  try {
    std::thread(&Dispatcher::Serve, this, call, std::cref(route), ticket).detach();
  } catch (const std::system_error&) {
    streams_.Release(ticket);
    throw Error(kTooManyStreams, "too many calls are open: the server cannot start a thread");
  }
  serving_.emplace(call, &route);
}

void Dispatcher::Serve(const std::shared_ptr<Call>& call, const Route& route,
                       const std::string& ticket) {
  grpc::Status status;
  try {
    route.handle(backend_, *call);
  } catch (const std::exception& exception) {
    status = Fail(route, *call, exception);
  }
  streams_.Release(ticket);  // Before the caller learns of the end, so that its next call has room.
  call->Finish(status);
  const Lock lock(mutex_);
  serving_.erase(call);
  emptied_.notify_all();
}

grpc::Status Dispatcher::Fail(const Route& route, const Call& call,
                              const std::exception& exception) {
  const Error error = backend_.Blame(Error::From(exception));
  if (error.refusal()) backend_.metrics.CountRefusal(*error.refusal());
  // Refusals stay out of the ordinary log, which any stranger could else fill.
  const bool our_fault = error.code() == absl::StatusCode::kInternal;
  spdlog::log(our_fault ? spdlog::level::err : spdlog::level::debug, "call={} peer={} error={}",
              route.path, Quoted(call.context().peer()), Quoted(error.what()));
  return {static_cast<grpc::StatusCode>(error.code()), error.what()};
}

void Dispatcher::InterruptAll() {
  Lock lock(mutex_);
  interrupted_ = true;
  for (const auto& [call, route] : serving_) call->Interrupt();
  emptied_.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return serving_.empty(); });
}

bool Dispatcher::MovesSamples() {
  const Lock lock(mutex_);
  return std::ranges::any_of(serving_, [](const auto& call) { return call.second->moves_samples; });
}

}  // namespace frhd::server
