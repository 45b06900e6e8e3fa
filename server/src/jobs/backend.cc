#include "jobs/backend.h"

#include <utility>

#include "jobs/fair_queue.h"
#include "storage/embedded_store.h"

namespace frhd::server {

Backend::Backend(Config settings)
    : config(std::move(settings)),
      state_dir(config.ephemeral ? nullptr : std::make_unique<StateDir>(config.state_dir)),
      store(OpenEmbeddedStore(state_dir ? state_dir->database() : "")),
      queue(std::make_unique<FairQueue>(config.solving_memory())),
      cubes(state_dir ? state_dir->cubes() : std::filesystem::temp_directory_path(), config),
      places(config.workers + config.queue_limit, config.caller_share) {}

}  // namespace frhd::server
