#include "storage/state_dir.h"

#include <fcntl.h>

#include <fstream>
#include <system_error>

#include "base/error.h"

namespace frhd::server {
namespace {

const std::filesystem::path& Created(const std::filesystem::path& folder) {
  std::error_code error;
  if (create_directories(folder, error)) {
    permissions(folder, std::filesystem::perms::owner_all, error);
    File::Open(folder / "..", O_RDONLY).Sync();
  }
  if (error) ThrowSystemError("create it", error.value());
  return folder;
}

}  // namespace

StateDir::StateDir(const std::filesystem::path& path, bool of_cluster)
    : path_(Created(absolute(path))) {
  if (of_cluster) {
    Created(path_ /= "cluster");
  } else if (!lock_.emplace(File::Open(path_ / "lock", O_RDWR | O_CREAT)).TryLock()) {
    throw Error(absl::StatusCode::kFailedPrecondition, "another server is using it");
  }
  Created(cubes());
}

bool StateDir::IsThere() const { return failed_ ? Probe() : HasItsMark(); }

bool StateDir::Probe() const {
  bool works = HasItsMark();
  try {
    if (works) {
      const File file = File::Temporary(cubes());
      file.Write(0, std::as_bytes(std::span("probe")));
      file.Sync();
    }
  } catch (const Error& error) {
    works = error.Is(kDiskFull);
  }
  failed_ = !works;
  return works;
}

bool StateDir::HasItsMark() const {
  std::error_code error;
  if (lock_) return exists(database(), error) && exists(cubes(), error);
  std::string id;
  std::ifstream(cluster_id()) >> id;
  const Lock lock(mutex_);
  if (id_.empty()) id_ = id;
  return id == id_ && exists(cubes(), error);
}

}  // namespace frhd::server
