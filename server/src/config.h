// Everything that an operator can set. flags.cc explains each field, and fills in the defaults
// that depend on the machine.
#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "base/time.h"

namespace frhd::server {

// Limits that are part of the API.
inline constexpr size_t kMaxChunkBytes = size_t{4} << 20;
inline constexpr size_t kMaxMetadataBytes = size_t{1} << 20;

// What a replica of a cluster does.
enum class Role { kAll, kApi, kWorker };

struct Config {
  std::string listen = "127.0.0.1:50051";
  std::string metrics_listen = "127.0.0.1:9464";
  std::filesystem::path state_dir;
  bool ephemeral = false;
  std::string log_level = "info";
  std::string cpu_path;

  int cores = 1;  // Shared by the running jobs.
  int workers = 1;
  int threads = 1;

  uint64_t memory_limit = uint64_t{2} << 30;
  uint64_t disk_limit = 0;  // Zero stands for most of the file system.
  uint64_t max_cube_size = uint64_t{256} << 30;
  int max_bands = 4096;
  int max_iterations = 1000;
  int queue_limit = 256;
  int max_streams = 1024;
  double caller_share = 1;
  Seconds stall_timeout{60};
  uint64_t min_rate = 32 << 10;

  int max_attempts = 5;
  Seconds job_ttl = std::chrono::hours(7 * 24);
  Seconds upload_ttl = std::chrono::hours(1);
  Seconds drain_timeout{25};

  std::filesystem::path tls_cert;
  std::filesystem::path tls_key;
  std::filesystem::path tls_client_ca;
  std::filesystem::path auth_tokens;
  bool allow_unauthenticated = false;

  std::vector<std::string> nats;  // URLs. With none, the server stands alone.
  std::filesystem::path nats_credentials;
  std::filesystem::path nats_ca;
  std::filesystem::path nats_cert;
  std::filesystem::path nats_key;
  int nats_replicas = 1;
  Role role = Role::kAll;
  Seconds takeover_time{15};

  bool clustered() const { return !nats.empty(); }
  bool authenticates() const { return !auth_tokens.empty() || !tls_client_ca.empty(); }
  // The memory limit is split between cubes that wait to be solved or fetched, and solves.
  uint64_t waiting_memory() const { return memory_limit / 8; }
  uint64_t solving_memory() const { return memory_limit - waiting_memory(); }
};

}  // namespace frhd::server
