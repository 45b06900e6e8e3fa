#include "storage/state_dir.h"

#include <fcntl.h>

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

}  // namespace frhd::server
