#pragma once

#include <filesystem>
#include <memory>

#include "storage/job_store.h"

namespace frhd::server {

// The job store of a single server: an SQLite file, or memory if the path is empty. `on_end` hears
// of each job that ends, before anyone else can see that.
std::unique_ptr<JobStore> OpenEmbeddedStore(const std::filesystem::path& path,
                                            std::function<void(const Record&)> on_end);

}  // namespace frhd::server
