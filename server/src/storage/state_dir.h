#pragma once

#include <filesystem>

#include "base/file.h"

namespace frhd::server {

// The folder in which a server keeps its jobs, created if need be, and locked against other servers
// while this object lives. docs/jobs.md describes its format.
class StateDir {
 public:
  explicit StateDir(const std::filesystem::path& path);

  std::filesystem::path database() const { return path_ / "jobs.sqlite"; }
  std::filesystem::path cubes() const { return path_ / "cubes"; }

 private:
  std::filesystem::path path_;
  File lock_;
};

}  // namespace frhd::server
