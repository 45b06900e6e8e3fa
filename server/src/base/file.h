#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <utility>

namespace frhd::server {

// An open file that only the server's user can read. Its errors reach callers, so they name no
// folder.
class File {
 public:
  static File Open(const std::filesystem::path& path, int flags);
  // Has no name, so it goes when it is closed, however the process ends.
  static File Temporary(const std::filesystem::path& folder);

  // Writes `path` through a draft beside it, which `fill` gets open. The first to finish wins: a
  // file that is there by then stays as it is.
  static void CreateOnce(const std::filesystem::path& path, const std::function<void(File)>& fill);

  File(File&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  ~File();

  void Read(uint64_t offset, std::span<std::byte> bytes) const;
  void Write(uint64_t offset, std::span<const std::byte> bytes) const;
  // Takes the disk space now if the file system can, so that no later write runs out of it.
  void Reserve(uint64_t size) const;
  // Sets these bytes on their way to the disk, so that Sync has less to wait for.
  void StartSync(uint64_t offset, uint64_t size) const;
  void Sync() const;
  uint64_t Size() const;
  // Holds until the file is closed. False if another process has the lock.
  bool TryLock() const;

 private:
  explicit File(int descriptor) : descriptor_(descriptor) {}

  int descriptor_;
};

// The whole of a file that the operator named. An error names its path.
std::string ReadText(const std::filesystem::path& path);

}  // namespace frhd::server
