#pragma once

#include <filesystem>
#include <memory>

#include "storage/job_store.h"

namespace frhd::server {

// The job store of a single server: an SQLite file, or memory if the path is empty.
std::unique_ptr<JobStore> OpenEmbeddedStore(const std::filesystem::path& path);

}  // namespace frhd::server
