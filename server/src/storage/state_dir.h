#pragma once

#include <atomic>
#include <filesystem>
#include <optional>
#include <string>

#include "base/file.h"
#include "guarded.h"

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

  // Whether it is still the folder that was opened, and not one that an unmount has bared. After
  // Probe has failed, it must also pass that again.
  bool IsThere() const;
  // The same, and whether it can be written and flushed. A full disk counts as there.
  bool Probe() const;

 private:
  bool HasItsMark() const;

  std::filesystem::path path_;
  std::optional<File> lock_;
  mutable Mutex mutex_;
  // The cluster's id, once it has one.
  mutable std::string id_ ABSL_GUARDED_BY(mutex_);
  mutable std::atomic<bool> failed_ = false;
};

}  // namespace frhd::server
