#include "base/file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "absl/cleanup/cleanup.h"
#include "base/error.h"

namespace frhd::server {

File File::Open(const std::filesystem::path& path, int flags) {
  const int descriptor = open(path.c_str(), flags | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (descriptor < 0) {
    const int number = errno;
    ThrowSystemError("open the file " + path.filename().string(), number);
  }
  return File(descriptor);
}

File File::Temporary(const std::filesystem::path& folder) {
  std::string path = folder / "frhd-XXXXXX";
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) ThrowSystemError("create a temporary file", errno);
  // With no name, its space is freed when it is closed, even by a crash.
  unlink(path.c_str());
  return File(descriptor);
}

void File::CreateOnce(const std::filesystem::path& path, const std::function<void(File)>& fill) {
  std::string draft = path.string() + ".draft-XXXXXX";
  const int descriptor = mkostemp(draft.data(), O_CLOEXEC);
  if (descriptor < 0) ThrowSystemError("create a draft", errno);
  const absl::Cleanup remove = [&] { unlink(draft.c_str()); };
  fill(File(descriptor));
  Open(draft, O_RDONLY).Sync();
  // Unlike rename, link replaces nothing, on NFS too.
  if (link(draft.c_str(), path.c_str()) != 0 && errno != EEXIST) {
    ThrowSystemError("give a draft its name", errno);
  }
  Open(path.parent_path(), O_RDONLY).Sync();
}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

void File::Read(uint64_t offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pread(descriptor_, bytes.data(), bytes.size(), off_t(offset));
    if (count < 0) ThrowSystemError("read a stored cube", errno);
    if (count == 0) throw Error(absl::StatusCode::kDataLoss, "a stored cube has been cut short");
    bytes = bytes.subspan(count);
    offset += count;
  }
}

void File::Write(uint64_t offset, std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pwrite(descriptor_, bytes.data(), bytes.size(), off_t(offset));
    if (count < 0) ThrowSystemError("store a cube", errno);
    bytes = bytes.subspan(count);
    offset += count;
  }
}

void File::Reserve(uint64_t size) const {
  if (size == 0) return;
  if (fallocate(descriptor_, 0, 0, off_t(size)) == 0) return;
  // NFS before 4.2 cannot reserve. posix_fallocate would then write to every block, for minutes.
  if (errno != EOPNOTSUPP || (Size() < size && ftruncate(descriptor_, off_t(size)) != 0)) {
    ThrowSystemError("make room for a cube", errno);
  }
}

void File::StartSync(uint64_t offset, uint64_t size) const {
  sync_file_range(descriptor_, off_t(offset), off_t(size), SYNC_FILE_RANGE_WRITE);
}

void File::Sync() const {
  if (fsync(descriptor_) != 0) ThrowSystemError("flush a cube to disk", errno);
}

uint64_t File::Size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) ThrowSystemError("measure a stored cube", errno);
  return status.st_size;
}

bool File::TryLock() const {
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return true;
  if (errno != EWOULDBLOCK) ThrowSystemError("take the lock", errno);
  return false;
}

std::string ReadText(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) {
    const int number = errno;
    ThrowSystemError("read " + path.string(), number);
  }
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

}  // namespace frhd::server
