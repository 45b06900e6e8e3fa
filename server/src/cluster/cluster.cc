#include "cluster/cluster.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <utility>

#include "base/error.h"
#include "base/id.h"

namespace frhd::server {
namespace {

constexpr const char* kClusterKey = "cluster";
constexpr const char* kSweepKey = "sweep";

[[noreturn]] void RefuseToJoin(const std::string& reason) {
  throw Error(absl::StatusCode::kFailedPrecondition, reason);
}

}  // namespace

Cluster::Cluster(const Config& config, const StateDir& state_dir, JobIndex::Observer observer)
    : config_(config),
      state_dir_(state_dir),
      index_(std::move(observer)),
      lease_time_(config.takeover_time / 2) {
  try {
    Connect();
  } catch (const Error& error) {
    if (!error.Is(kNatsAway)) throw;
  }
}

void Cluster::Connect() {
  auto fresh = std::make_shared<Nats>(
      config_,
      [events = events_](std::string_view id, std::string_view event) { events->Hear(id, event); });
  ProveMembership(*fresh);
  index_.Reset();  // It may be a NATS that was restored from a backup.
  const Lock lock(mutex_);
  nats_.swap(fresh);
}

// Replicas with different folders would lose each other's cubes, and two clusters with one folder
// would sweep each other's away.
void Cluster::ProveMembership(Nats& nats) {
  const std::filesystem::path id_file = state_dir_.cluster_id();
  const bool has_cubes = !is_empty(state_dir_.cubes());
  std::optional<Nats::Entry> entry = nats.Get(kClusterKey);
  stored::Cluster cluster;
  if (!entry) {
    if (has_cubes) {
      RefuseToJoin(fmt::format(
          "{} has jobs that this NATS does not know: name the right NATS, or remove that folder",
          id_file.parent_path().string()));
    }
    File::CreateOnce(id_file, [id = UnguessableId()](const File& file) {
      file.Write(0, std::as_bytes(std::span(id)));
    });
    cluster.set_format(kFormatVersion);
    cluster.set_id(ReadText(id_file));
    nats.Swap(kClusterKey, cluster.SerializeAsString(), 0);
    entry = nats.Get(kClusterKey);
  }
  if (!entry || !cluster.ParseFromString(entry->value))
    RefuseToJoin("NATS has a foreign bucket frhd");
  if (cluster.format() > kFormatVersion) {
    RefuseToJoin(fmt::format(
        "the cluster has format {}, from a newer server; this one reads up to format {}",
        cluster.format(), kFormatVersion));
  }
  if (!exists(id_file) || ReadText(id_file) != cluster.id()) {
    RefuseToJoin(fmt::format("--state-dir {} is not the folder that this cluster's replicas share",
                             config_.state_dir.string()));
  }
}

bool Cluster::Check() {
  // libnats mends a lost connection, but not one that it gave up, nor streams that have gone.
  constexpr std::chrono::seconds kPatience(10);
  try {
    if (!HasConnection() || (!trouble_.empty() && Clock::now() - last_well_ > kPatience)) Connect();
    nats()->Get(kClusterKey);
    lease_time_ = nats()->State().ack_wait;
  } catch (const std::exception& exception) {
    if (trouble_ != exception.what()) spdlog::warn("{}", exception.what());
    trouble_ = exception.what();
    return false;
  }
  if (!std::exchange(trouble_, "").empty()) spdlog::info("NATS is back");
  last_well_ = Clock::now();
  return true;
}

// Whoever sees the key unchanged for a whole period may claim it. That needs no common clock.
bool Cluster::TakeSweepTurn() {
  if (Clock::now() - last_look_ < config_.takeover_time / 3) return false;
  last_look_ = Clock::now();
  const uint64_t revision = nats()->Get(kSweepKey).value_or(Nats::Entry{}).revision;
  if (std::exchange(sweep_revision_, revision) != revision) return false;
  const std::optional<uint64_t> claimed = nats()->Swap(kSweepKey, UnguessableId(), revision);
  sweep_revision_ = claimed.value_or(0);
  return claimed.has_value();
}

bool Cluster::HasConnection() {
  const Lock lock(mutex_);
  return nats_ != nullptr;
}

std::shared_ptr<Nats> Cluster::nats() {
  const Lock lock(mutex_);
  if (!nats_) throw Error(kNatsAway, "NATS is away: there is no connection yet");
  return nats_;
}

}  // namespace frhd::server
