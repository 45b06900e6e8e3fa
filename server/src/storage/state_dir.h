#pragma once

#include <filesystem>
#include <optional>

#include "base/file.h"

namespace frhd::server {

// The folder in which jobs are kept, created if need be. A single server locks it against others
// while this object lives. A cluster has a folder of its own inside, and takes no lock.
// docs/jobs.md describes the format.
class StateDir {
 public:
  StateDir(const std::filesystem::path& path, bool of_cluster);

  std::filesystem::path database() const { return path_ / "jobs.sqlite"; }
  std::filesystem::path cubes() const { return path_ / "cubes"; }
  std::filesystem::path cluster_id() const { return path_ / "id"; }

 private:
  std::filesystem::path path_;
  std::optional<File> lock_;
};

}  // namespace frhd::server
