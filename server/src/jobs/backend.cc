#include "jobs/backend.h"

#include <algorithm>
#include <utility>

#include "cluster/cluster_queue.h"
#include "cluster/cluster_store.h"
#include "frhd/wire.h"
#include "storage/embedded_store.h"
#include "storage/fair_queue.h"

namespace frhd::server {
namespace {

std::unique_ptr<Cluster> JoinCluster(Backend& backend) {
  if (!backend.config.clustered()) return nullptr;
  return std::make_unique<Cluster>(backend.config, *backend.state_dir,
                                   [&](const std::string& id, const Record* record) {
                                     if (record != nullptr) return backend.Charge(*record);
                                     backend.places.Release(id);
                                     backend.cubes.disk().Release(id);
                                   });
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
      store(cluster ? OpenClusterStore(*cluster)
                    : OpenEmbeddedStore(state_dir ? state_dir->database() : "")),
      queue(cluster ? OpenClusterQueue(*cluster, config.solving_memory())
                    : std::make_unique<FairQueue>(config.solving_memory())) {}

void Backend::Charge(const Record& record) {
  places.Restore(record.job.id(), record.owner, wire::IsFinal(record.job.state()) ? 0 : 1);
  cubes.disk().Restore(record.job.id(), record.owner, record.disk_bytes);
}

}  // namespace frhd::server
