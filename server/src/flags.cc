#include "flags.h"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdlib>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "base/machine.h"
#include "base/text.h"
#include "frhd/runtime.h"
#include "frhd/wire.h"

namespace frhd::server {
namespace {

using Units = std::map<std::string, double>;

double Quantity(const std::string& flag, const std::string& text, const Units& units, double least,
                double most, const std::string& example) {
  char* rest = nullptr;
  const double number = std::strtod(text.c_str(), &rest);
  const auto unit = units.find(absl::AsciiStrToLower(absl::StripAsciiWhitespace(rest)));
  const double value = unit == units.end() || rest == text.c_str() ? -1 : number * unit->second;
  if (value >= least && value <= most) return value;
  throw CLI::ValidationError(flag, fmt::format("{} is not {}", Quoted(text), example));
}

// Adds flags under one heading of the help.
struct Section {
  CLI::Option* Named(CLI::Option* option, const std::string& flag) const {
    const std::string name = absl::StrReplaceAll(flag.substr(2), {{"-", "_"}});
    return option->group(heading)->envname("FRHD_" + absl::AsciiStrToUpper(name));
  }
  CLI::Option* Switch(const std::string& flag, bool& value, const std::string& help) const {
    return Named(app.add_flag(flag, value, help), flag);
  }
  template <typename T>
  CLI::Option* Value(const std::string& flag, T& value, const std::string& type,
                     const std::string& help) const {
    return Named(app.add_option(flag, value, help), flag)->type_name(type);
  }
  CLI::Option* Count(const std::string& flag, int& value, int least,
                     const std::string& help) const {
    return Value(flag, value, "N", help)->check(CLI::Range(least, 1'000'000).description(""));
  }
  void Size(const std::string& flag, uint64_t& bytes, const std::string& help) const {
    const auto parse = [&bytes, flag](const std::string& text) {
      Units units{{"", 1}, {"b", 1}};
      double binary = 1, decimal = 1;
      for (const std::string prefix : {"k", "m", "g", "t"}) {
        units[prefix] = units[prefix + "i"] = units[prefix + "ib"] = binary *= 1024;
        units[prefix + "b"] = decimal *= 1000;
      }
      bytes = uint64_t(Quantity(flag, text, units, 1, 1e18, "a size above 0, such as 2GiB"));
    };
    Named(app.add_option_function<std::string>(flag, parse, help), flag)->type_name("SIZE");
  }
  void Time(const std::string& flag, Seconds& time, double least, const std::string& help) const {
    const auto parse = [&time, flag, least](const std::string& text) {
      const Units units{{"", 1}, {"ms", 1e-3}, {"s", 1}, {"m", 60}, {"h", 3600}, {"d", 86400}};
      time = Seconds(Quantity(flag, text, units, least, 3e9, "a time such as 90s, 10m, 12h or 7d"));
    };
    Named(app.add_option_function<std::string>(flag, parse, help), flag)->type_name("TIME");
  }

  CLI::App& app;
  std::string heading;
};

void AddServiceFlags(CLI::App& app, Config& config) {
  const Section service{app, "Service"};
  service.Value("--listen", config.listen, "ADDRESS",
                "HOST:PORT or unix:PATH. Port 0 takes a free one. [127.0.0.1:50051]");
  service.Value("--metrics-listen", config.metrics_listen, "ADDRESS",
                "HOST:PORT of /metrics, /livez and /readyz, or off. [127.0.0.1:9464]");
  service
      .Value("--log-level", config.log_level, "LEVEL",
             "debug (logs refused calls too), info, warn, error or off. [info]")
      ->check(CLI::IsMember({"debug", "info", "warn", "error", "off"}).description(""));
  service.Time("--drain-timeout", config.drain_timeout, 0,
               "How long work may go on after SIGTERM. [25s]");

  const Section solving{app, "Solving"};
  solving.Count("--workers", config.workers, 1,
                "Jobs that run at once, sharing the cores. [a quarter of the cores, at least 2]");
  solving.Count("--threads", config.threads, 1, "The most threads of one job. [the cores]");
  solving.Value("--cpu-path", config.cpu_path, "NAME", "The vector code to use. [the best]")
      ->check(CLI::IsMember(CpuPaths()));

  const Section jobs{app, "Jobs"};
  jobs.Value("--state-dir", config.state_dir, "DIR", "Where jobs are kept. [~/.local/state/frhd]");
  jobs.Switch("--ephemeral", config.ephemeral, "Use no state directory: jobs end with the server.");
  jobs.Time("--job-ttl", config.job_ttl, 1e-3, "How long a finished job is kept. [7d]");
  jobs.Time("--upload-ttl", config.upload_ttl, 1e-3, "How long an idle upload is kept. [1h]");
  jobs.Count("--max-attempts", config.max_attempts, 1,
             "A job fails once this many crashes have cut it short. [5]");
}

void AddLimitFlags(CLI::App& app, Config& config) {
  const Section limits{app, "Limits"};
  limits.Size("--memory-limit", config.memory_limit,
              "For all jobs together. Larger cubes go in tiles. [3/4 of the container's or "
              "machine's memory]");
  limits.Size("--disk-limit", config.disk_limit,
              "For all jobs together. [9/10 of the file system]");
  limits.Size("--max-cube-size", config.max_cube_size, "Of one input. [256GiB]");
  limits.Count("--max-bands", config.max_bands, 1, "Of one input. [4096]");
  limits.Count("--max-iterations", config.max_iterations, 1, "That a job may ask for. [1000]");
  limits.Count("--queue-limit", config.queue_limit, 0,
               "Unfinished jobs: beyond one for each worker, or in the whole cluster. [256]");
  limits.Count("--max-streams", config.max_streams, 1, "Calls that are open at once. [1024]");
  limits
      .Value("--caller-share", config.caller_share, "X",
             "One caller's part of the queue, streams and disk. [0.5 with authentication, else 1]")
      ->check(CLI::Range(0.001, 1.0).description(""));
  limits.Time("--stall-timeout", config.stall_timeout, 1e-3,
              "How long a caller may take over one message. [60s]");
  limits.Size("--min-rate", config.min_rate,
              "Bytes a second that a transfer must keep up. [32KiB]");
}

void AddAccessFlags(CLI::App& app, Config& config) {
  const Section access{app, "Access"};
  auto* cert =
      access.Value("--tls-cert", config.tls_cert, "FILE", "The certificate chain, as PEM.");
  access.Value("--tls-key", config.tls_key, "FILE", "Its private key.")->needs(cert);
  cert->needs("--tls-key");
  access
      .Value("--tls-client-ca", config.tls_client_ca, "FILE",
             "Callers need a certificate from this authority.")
      ->needs(cert);
  access.Value("--auth-tokens", config.auth_tokens, "FILE",
               "Callers need a token from this file of NAME TOKEN lines. SIGHUP reloads it.");
  access.Switch("--allow-unauthenticated", config.allow_unauthenticated,
                "Listen beyond loopback, though anyone may then use the server and see every job.");
}

void AddClusterFlags(CLI::App& app, Config& config) {
  const Section cluster{app, "Cluster"};
  auto* nats = cluster
                   .Value("--nats", config.nats, "URL[,URL]",
                          "Join the replicas that use this NATS, and share --state-dir with them.")
                   ->delimiter(',')
                   ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
                   ->excludes("--ephemeral");
  const std::map<std::string, Role> roles{
      {"all", Role::kAll}, {"api", Role::kApi}, {"worker", Role::kWorker}};
  cluster
      .Value("--role", config.role, "ROLE", "api only serves calls, and worker only solves. [all]")
      ->transform(CLI::CheckedTransformer(roles).description(""))
      ->needs(nats);
  cluster.Time("--takeover-time", config.takeover_time, 1,
               "How soon the work of a dead or frozen replica goes to another. [15s]");
  cluster
      .Value("--nats-replicas", config.nats_replicas, "N",
             "The copies that NATS keeps of each stream. [1]")
      ->check(CLI::Range(1, 5).description(""));
  cluster.Value("--nats-credentials", config.nats_credentials, "FILE",
                "Holds NATS user credentials (.creds), USER:PASSWORD, or a token.");
  cluster.Value("--nats-ca", config.nats_ca, "FILE", "Use TLS to NATS, and trust this authority.");
  auto* nats_cert =
      cluster.Value("--nats-cert", config.nats_cert, "FILE", "A certificate to show NATS.");
  cluster.Value("--nats-key", config.nats_key, "FILE", "Its private key.")->needs(nats_cert);
  nats_cert->needs("--nats-key");
}

std::filesystem::path DefaultStateDir() {
  for (const auto& [variable, below] :
       {std::pair("XDG_STATE_HOME", "frhd"), std::pair("HOME", ".local/state/frhd")}) {
    const char* folder = std::getenv(variable);
    if (folder != nullptr && folder[0] == '/') return std::filesystem::path(folder) / below;
  }
  return "/var/lib/frhd";
}

// A bare port would else mean every interface.
void CompleteAddress(const std::string& flag, std::string& address) {
  const bool is_socket = address.starts_with("unix:") || address.starts_with("unix-abstract:");
  if (is_socket && flag == "--listen") return;
  if (address.find(':') == std::string::npos) address = "127.0.0.1:" + address;
  const size_t colon = address.rfind(':');
  const std::string port = address.substr(colon + 1);
  if (colon == 0 || port.empty() || port.size() > 5 ||
      !std::ranges::all_of(port, absl::ascii_isdigit) || std::stoi(port) > 65535) {
    throw CLI::ValidationError(flag, "it must be HOST:PORT, such as 127.0.0.1:50051");
  }
}

void Complete(const CLI::App& app, Config& config) {
  const auto unset = [&](const char* flag) { return app.count(flag) == 0; };
  const int cores = AvailableCores();
  if (unset("--threads")) config.threads = cores;
  config.cores = std::max(cores, config.threads);
  if (unset("--workers")) config.workers = std::min(cores, std::max(2, cores / 4));
  if (config.role == Role::kApi) config.workers = 0;
  constexpr int kBandsInOneMessage = 10'000;  // A record with their summaries must fit in 1 MiB.
  if (config.clustered() && config.max_bands > kBandsInOneMessage) {
    throw CLI::ValidationError(
        "--max-bands", fmt::format("with --nats it must be at most {}", kBandsInOneMessage));
  }
  if (unset("--memory-limit")) config.memory_limit = AvailableMemory() / 4 * 3;
  if (unset("--caller-share")) config.caller_share = config.authenticates() ? 0.5 : 1;
  if (config.state_dir.empty()) config.state_dir = DefaultStateDir();

  CompleteAddress("--listen", config.listen);
  if (config.metrics_listen != "off") CompleteAddress("--metrics-listen", config.metrics_listen);
  if (!wire::IsLoopback(config.listen) && !config.authenticates() &&
      !config.allow_unauthenticated) {
    throw CLI::ValidationError(
        "--listen", config.listen + " is beyond loopback, so it needs --auth-tokens or " +
                        "--tls-client-ca, or else --allow-unauthenticated");
  }
}

}  // namespace

std::variant<Config, int> ParseFlags(int argc, char** argv) {
  CLI::App app("Denoises hyperspectral cubes over gRPC. Defaults are in brackets.", "frhd-server");
  app.set_version_flag("--version", "frhd-server " FRHD_VERSION);
  app.option_defaults()->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  Config config;
  AddServiceFlags(app, config);
  AddLimitFlags(app, config);
  AddAccessFlags(app, config);
  AddClusterFlags(app, config);
  try {
    app.parse(argc, argv);
    Complete(app, config);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return config;
}

}  // namespace frhd::server
