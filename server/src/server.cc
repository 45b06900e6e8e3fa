#include "server.h"

#include <fmt/core.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <malloc.h>
#include <spdlog/spdlog.h>

#include "base/machine.h"
#include "frhd/wire.h"

namespace frhd::server {
namespace {

std::unique_ptr<Backend> OpenBackend(const Config& config) {
  // Before any builder is made, which is when gRPC reads these.
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  try {
    return std::make_unique<Backend>(config);
  } catch (const std::exception& exception) {
    if (config.ephemeral) throw;
    if (config.clustered())
      throw std::runtime_error(fmt::format("cannot join the cluster: {}", exception.what()));
    throw std::runtime_error(fmt::format("cannot use the state directory {}: {} (see --state-dir)",
                                         config.state_dir.string(), exception.what()));
  }
}

void SetTransportLimits(grpc::ServerBuilder& builder) {
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);  // Or a second server shares the port.
  builder.SetMaxReceiveMessageSize(kMaxChunkBytes + 1024);  // The chunk, and its message around it.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, wire::kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, wire::kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 1000);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, 300'000);
  // A fixed window is open from the first chunk on, and bounds what an upload holds in memory.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, kMaxChunkBytes);
  // gRPC inflates a message before it checks its size, so a small one could take gigabytes.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  // Reflection runs on gRPC's own threads, which have no bound by default.
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(32));
}

}  // namespace

Server::Server(const Config& config)
    : backend_(OpenBackend(config)),
      access_(backend_->config),
      dispatcher_(*backend_, access_, builder_),
      pool_(*backend_) {
  AddGauges();
  try {
    Listen();
    // Last, so that a start that fails costs no job an attempt. Calls wait until it is done.
    janitor_.emplace(*backend_);
  } catch (...) {
    http_.reset();
    throw;
  }
  dispatcher_.Start();
  Tidy();
}

Server::~Server() {
  Drain();
  dispatcher_.InterruptAll();
  pool_.Stop();
  janitor_.reset();
  http_.reset();
  // The short grace lets the last statuses reach their callers.
  grpc_->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(200));
  dispatcher_.Stop();
}

void Server::Listen() {
  const Config& config = backend_->config;
  SetTransportLimits(builder_);
  int port = 0;
  builder_.AddListeningPort(config.listen, access_.Credentials(), &port);
  grpc_ = builder_.BuildAndStart();
  if (!grpc_) {
    throw std::runtime_error(fmt::format(
        "cannot listen on {}: the port is in use, or the address is not this machine's{}",
        config.listen, config.tls_cert.empty() ? "" : ", or the TLS files are not valid"));
  }
  address_ = config.listen.starts_with("unix")
                 ? config.listen
                 : fmt::format("{}:{}", config.listen.substr(0, config.listen.rfind(':')), port);
  if (config.metrics_listen == "off") return;
  try {
    http_.emplace(config.metrics_listen, [this](std::string_view path) { return PageAt(path); });
  } catch (const std::exception& exception) {
    throw std::runtime_error(fmt::format("cannot serve metrics on {}: {} (see --metrics-listen)",
                                         config.metrics_listen, exception.what()));
  }
  metrics_address_ = http_->address();
}

// The probes of Docker and Kubernetes cannot use gRPC's health service once it is behind TLS.
HttpServer::Page Server::PageAt(std::string_view path) const {
  if (path == "/metrics") return {200, backend_->metrics.Text()};
  if (path == "/livez") return {200};
  if (path == "/readyz") return {is_ready_ ? 200U : 503U};
  return {404};
}

void Server::AddGauges() {
  Backend& backend = *backend_;
  const auto add = [&](const std::string& name, const std::string& help, auto read) {
    backend.metrics.AddGauge("frhd_" + name, help, [read] { return static_cast<double>(read()); });
  };
  add("queue_depth", "Jobs, and tiles of jobs, that wait for a worker.",
      [&] { return backend.queue->Depth(); });
  add("jobs_unfinished", "Jobs that are uploading, queued or running.",
      [&] { return backend.places.used(); });
  add("jobs_unfinished_limit", "The most that may be.", [&] { return backend.places.limit(); });
  add("workers", "Jobs that can run at once.", [&] { return backend.config.workers; });
  add("workers_busy", "Workers that are solving.", [this] { return pool_.busy(); });
  add("open_streams", "Calls that are being served.", [this] { return dispatcher_.OpenCalls(); });
  add("memory_reserved_bytes", "The bounds of running jobs, and waiting cubes in memory.",
      [&] { return backend.queue->ReservedMemory() + backend.cubes.memory().used(); });
  add("memory_limit_bytes", "The most that may be reserved.",
      [&] { return backend.config.memory_limit; });
  add("memory_resident_bytes", "The memory that the process has.", ResidentMemory);
  add("disk_reserved_bytes", "The disk that jobs hold.",
      [&] { return backend.cubes.disk().used(); });
  add("disk_limit_bytes", "The most that they may.", [&] { return backend.cubes.disk().limit(); });
  add("draining", "1 while the server is shutting down.", [&] { return backend.draining.load(); });
}

void Server::Tidy() {
  const bool has_volume = backend_->HasVolume();
  if (std::exchange(had_volume_, has_volume) != has_volume) {
    has_volume ? spdlog::info("the state directory is back")
               : spdlog::error("the state directory is away: no work is taken until it is back");
  }
  SetServing(has_volume && !backend_->draining && backend_->store->Check());
  if (Idle()) malloc_trim(0);  // The allocator would keep what a burst of calls left behind.
}

void Server::Drain() {
  backend_->draining = true;
  SetServing(false);
  pool_.Drain();
}

void Server::SetServing(bool serving) {
  grpc_->GetHealthCheckService()->SetServingStatus(
      "frhd.v1.Denoiser", serving && backend_->config.role != Role::kWorker);
  grpc_->GetHealthCheckService()->SetServingStatus(serving);
  is_ready_ = serving;
}

bool Server::Idle() { return backend_->queue->Idle() && !dispatcher_.MovesSamples(); }

}  // namespace frhd::server
