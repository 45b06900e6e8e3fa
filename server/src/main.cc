#include <fmt/core.h>
#include <google/protobuf/stubs/logging.h>
#include <grpc/grpc.h>
#include <grpc/support/log.h>
#include <malloc.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>

#include "base/text.h"
#include "flags.h"
#include "frhd/runtime.h"
#include "frhd/wire.h"
#include "server.h"

namespace frhd::server {
namespace {

// By default OpenMP's idle threads spin for milliseconds, which slows solves many times over when
// anything else wants a core. It reads its settings before main, so they need a fresh start.
void RestartWithShortSpins(char** argv) {
  if (std::getenv("GOMP_SPINCOUNT") != nullptr || std::getenv("OMP_WAIT_POLICY") != nullptr) return;
  setenv("GOMP_SPINCOUNT", "2000", 1);
  std::error_code ignored;  // If it fails, we go on as we are.
  execv(std::filesystem::read_symlink("/proc/self/exe", ignored).c_str(), argv);
}

void TuneProcess() {
  rlimit files{};  // Every open call may hold a socket and some files.
  if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  // Chunks then reuse their memory instead of faulting in new pages, and many threads do not each
  // keep a heap.
  mallopt(M_MMAP_THRESHOLD, 2 * kMaxChunkBytes);
  mallopt(M_TRIM_THRESHOLD, 2 * kMaxChunkBytes);
  mallopt(M_ARENA_MAX, 4);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void SetUpLog(const Config& config) {
  spdlog::set_default_logger(spdlog::stderr_logger_mt("frhd"));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %l %v", spdlog::pattern_time_type::utc);
  spdlog::set_level(spdlog::level::from_str(config.log_level));
  // These libraries speak of every stranger's bad bytes, in a format of their own.
  google::protobuf::SetLogHandler(nullptr);
  if (std::getenv("GRPC_VERBOSITY") == nullptr) {
    gpr_set_log_function(
        [](gpr_log_func_args* entry) { spdlog::debug("grpc={}", Quoted(entry->message)); });
  }
}

// Blocked before any thread starts, so that they reach only Next.
class Signals {
 public:
  Signals() {
    sigemptyset(&signals_);
    for (const int signal : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals_, signal);
    pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
  }

  // Negative if none came in time.
  int Next(int milliseconds) const {
    const timespec timeout{0, milliseconds * 1'000'000L};
    return sigtimedwait(&signals_, nullptr, &timeout);
  }

 private:
  sigset_t signals_{};
};

bool IsStop(int signal) { return signal == SIGTERM || signal == SIGINT; }

void Serve(const Config& config) {
  const Signals signals;
  grpc_init();  // Never undone: after a large reply, gRPC's last clean-up idles for up to 10 s.
  Server server(config);
  spdlog::info("version={} cpu_path={} workers={} threads={} memory_limit={} state_dir={}",
               FRHD_VERSION, CpuPath(), config.workers, config.threads,
               Quoted(SizeText(config.memory_limit)),
               config.ephemeral ? "none" : Quoted(config.state_dir.string()));
  if (!config.auth_tokens.empty() && config.tls_cert.empty() && !wire::IsLoopback(config.listen)) {
    spdlog::warn("tokens arrive in clear text: use --tls-cert, unless a proxy ends TLS");
  }
  // For scripts, which can so learn the ports, and that the server is ready.
  if (!server.metrics_address().empty()) fmt::print("metrics on {}\n", server.metrics_address());
  fmt::print("listening on {}\n", server.address());
  std::fflush(stdout);

  for (int signal = 0; !IsStop(signal); signal = signals.Next(500)) {
    try {
      if (signal == SIGHUP) {
        server.ReloadTokens();
        spdlog::info("reloaded the tokens");
      }
      server.Tidy();
    } catch (const std::exception& exception) {
      spdlog::error("{}", exception.what());
    }
  }

  spdlog::info("draining for up to {} s", config.drain_timeout.count());
  server.Drain();
  const auto deadline = std::chrono::steady_clock::now() + config.drain_timeout;
  while (!server.Idle() && std::chrono::steady_clock::now() < deadline) {
    if (IsStop(signals.Next(10))) break;
  }
  spdlog::info(server.Idle() ? "stopping"
                             : "stopping: stored jobs that are unfinished stay queued");
}

}  // namespace
}  // namespace frhd::server

int main(int argc, char** argv) {
  using namespace frhd::server;
  RestartWithShortSpins(argv);
  const std::variant<Config, int> parsed = ParseFlags(argc, argv);
  if (const int* status = std::get_if<int>(&parsed)) return *status;
  const auto& config = std::get<Config>(parsed);
  try {
    TuneProcess();
    SetUpLog(config);
    if (!config.cpu_path.empty()) {
      if (const absl::Status used = frhd::UseCpuPath(config.cpu_path); !used.ok())
        throw Error(used);
    }
    Serve(config);
  } catch (const std::exception& exception) {
    fmt::print(stderr, "frhd-server: {}\n", exception.what());
    return 1;
  }
  return 0;
}
