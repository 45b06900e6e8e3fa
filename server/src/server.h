#pragma once

#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <memory>
#include <optional>
#include <string>

#include "base/http_server.h"
#include "jobs/backend.h"
#include "jobs/janitor.h"
#include "jobs/worker_pool.h"
#include "rpc/access.h"
#include "rpc/dispatcher.h"

namespace frhd::server {

// The running service. It takes up stored jobs and listens once it is constructed, and stops when
// it is destroyed: what is unfinished then stays queued for the next start.
class Server {
 public:
  explicit Server(const Config& config);
  ~Server();

  // With the ports that were bound.
  const std::string& address() const { return address_; }
  const std::string& metrics_address() const { return metrics_address_; }

  void ReloadTokens() { access_.ReloadTokens(); }
  // Keeps health up to date, and hands spare memory back. Call it every so often.
  void Tidy();
  // Turns health to not serving, and takes no new jobs.
  void Drain();
  // Whether no job is being solved, and no samples are on their way.
  bool Idle();

 private:
  HttpServer::Page PageAt(std::string_view path) const;
  void AddGauges();
  // Tells gRPC's health service and /readyz alike.
  void SetServing(bool serving);
  void Listen();

  std::unique_ptr<Backend> backend_;
  Access access_;
  grpc::ServerBuilder builder_;
  Dispatcher dispatcher_;
  std::unique_ptr<grpc::Server> grpc_;
  WorkerPool pool_;
  std::optional<Janitor> janitor_;
  std::atomic<bool> is_ready_ = false;
  std::optional<HttpServer> http_;
  bool had_volume_ = true;
  std::string address_;
  std::string metrics_address_;
};

}  // namespace frhd::server
