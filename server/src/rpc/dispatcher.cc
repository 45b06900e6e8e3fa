#include "rpc/dispatcher.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace frhd::server {

Dispatcher::Dispatcher(Backend& backend, const Access& access, grpc::ServerBuilder& builder)
    : backend_(backend),
      access_(access),
      streams_(backend.config.max_streams, backend.config.caller_share),
      completions_(builder.AddCompletionQueue()) {
  for (int route = 0; route < std::ssize(routes_); ++route) {  // As generated services do it.
    AddMethod(new grpc::internal::RpcServiceMethod(
        routes_[route].path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING, nullptr));
    MarkMethodRaw(route);
  }
  builder.RegisterService(this);
}

void Dispatcher::Stop() {
  {
    const std::lock_guard lock(mutex_);
    closed_ = true;
  }
  completions_->Shutdown();
  pollers_.clear();
}

void Dispatcher::Start() {
  for (int route = 0; route < std::ssize(routes_); ++route) Listen(route);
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

void Dispatcher::Listen(int route) {
  const auto call = std::make_shared<Call>(backend_.config);
  call->Listen(
      [&](grpc::ServerContext* context, Call::Stream* stream, void* tag) {
        RequestAsyncBidiStreaming(route, context, stream, completions_.get(), completions_.get(),
                                  tag);
      },
      [this, call, route] {
        const std::lock_guard lock(mutex_);
        if (closed_) return;
        Listen(route);
        try {
          Admit(call, routes_[route]);
        } catch (const std::exception& exception) {
          call->Finish(Fail(routes_[route], *call, exception));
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
  streams_.Release(ticket);
  call->Finish(status);
  const std::lock_guard lock(mutex_);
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
  std::unique_lock lock(mutex_);
  interrupted_ = true;
  for (const auto& [call, route] : serving_) call->Interrupt();
  emptied_.wait(lock, [&] { return serving_.empty(); });
}

bool Dispatcher::MovesSamples() {
  const std::lock_guard lock(mutex_);
  return std::ranges::any_of(serving_, [](const auto& call) { return call.second->moves_samples; });
}

}  // namespace frhd::server
