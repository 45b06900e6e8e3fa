#include "jobs/backend.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "cluster/cluster_queue.h"
#include "cluster/cluster_store.h"
#include "frhd/wire.h"
#include "jobs/steps.h"
#include "solving/plan.h"
#include "storage/embedded_store.h"
#include "storage/fair_queue.h"

namespace frhd::server {
namespace {

std::unique_ptr<Cluster> JoinCluster(Backend& backend) {
  if (!backend.config.clustered()) return nullptr;
  return std::make_unique<Cluster>(
      backend.config, *backend.state_dir, [&](const std::string& id, const Record* record) {
        backend.backlog.Set(id, record ? WaitingTickets(*record) : std::vector<Ticket>(),
                            record ? record->job.queue_time() : Timestamp());
        if (record != nullptr) return backend.Charge(*record);
        backend.places.Release(id);
        backend.cubes.disk().Release(id);
      });
}

// By this replica's own threads and limit, and not those of the one that took the job.
std::optional<uint64_t> MemoryHere(Backend& backend, const Ticket& ticket) {
  const std::optional<Record> record = backend.store->Find(ticket.id);
  if (!record || !IsDue(*record, ticket.step)) return ticket.memory_bytes;
  try {
    return PlanOf(*record, backend.config).memory_bytes;
  } catch (const Error& error) {
    if (!error.Is(kTooLarge)) return ticket.memory_bytes;  // The worker will fail the job with it.
    thread_local std::string last_told;
    if (std::exchange(last_told, ticket.id) != ticket.id) {
      spdlog::warn("job={} is left to a replica with more memory: {}", ticket.id, error.what());
    }
    return std::nullopt;
  }
}

std::unique_ptr<JobStore> OpenStore(Backend& backend) {
  if (backend.cluster) return OpenClusterStore(*backend.cluster);
  return OpenEmbeddedStore(backend.state_dir ? backend.state_dir->database() : "",
                           [&](const Record& record) { backend.Charge(record); });
}

std::unique_ptr<JobQueue> OpenQueue(Backend& backend) {
  const uint64_t memory = backend.config.solving_memory();
  if (!backend.cluster) return std::make_unique<FairQueue>(memory);
  return OpenClusterQueue(*backend.cluster, backend.backlog, memory,
                          [&](const Ticket& ticket) { return MemoryHere(backend, ticket); });
}

}  // namespace

Backend::Backend(Config settings)
    : config(std::move(settings)),
      state_dir(config.ephemeral
                    ? nullptr
                    : std::make_unique<StateDir>(config.state_dir, config.clustered())),
      cubes(state_dir ? state_dir->cubes() : std::filesystem::temp_directory_path(), config),
      // Replicas differ in their workers, but must agree on the limit.
      places(std::max(config.queue_limit + (config.clustered() ? 0 : config.workers), 1),
             config.caller_share),
      cluster(JoinCluster(*this)),
      store(OpenStore(*this)),
      queue(OpenQueue(*this)) {}

Error Backend::Blame(const Error& error) const {
  const bool of_files =
      error.code() == absl::StatusCode::kDataLoss || error.code() == absl::StatusCode::kInternal;
  if (!of_files || error.refusal() || !state_dir || state_dir->Probe()) return error;
  return {kVolumeAway, "this server has lost its state directory"};
}

void Backend::Charge(const Record& record) {
  places.Restore(record.job.id(), record.owner, wire::IsFinal(record.job.state()) ? 0 : 1);
  cubes.disk().Restore(record.job.id(), record.owner, record.disk_bytes);
}

}  // namespace frhd::server
