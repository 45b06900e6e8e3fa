// Files read and written at any offset, and outputs that appear whole or not at all.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace frhd::formats {

class File {
 public:
  // A regular file, to be read.
  static File Open(const std::filesystem::path& path);
  // A file with no name, on the disk that holds `neighbour`. It is gone once it is closed.
  static File Scratch(const std::filesystem::path& neighbour);

  explicit File(int descriptor) : descriptor_(descriptor) {}
  File(File&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  ~File();

  uint64_t Size() const;
  // Up to `size` bytes from the start.
  std::string Head(uint64_t size) const;
  void Read(uint64_t offset, std::span<std::byte> bytes) const;
  void Write(uint64_t offset, std::span<const std::byte> bytes) const;
  void Write(uint64_t offset, std::string_view text) const;
  // Takes all bytes of another file, which may share their blocks on disk.
  void CopyFrom(const File& other) const;
  // Network file systems report a failed write only here.
  void Close();

 private:
  int descriptor_;
};

// An output under a temporary name beside its own. Destroyed before Commit, it is removed.
class StagedFile {
 public:
  // Fails if `path` cannot be written, or its disk has no room for `size` bytes.
  explicit StagedFile(std::filesystem::path path, uint64_t size = 0);
  StagedFile(const StagedFile&) = delete;
  ~StagedFile();

  const File& file() const { return file_; }
  const std::filesystem::path& temporary_path() const { return temporary_; }
  void Commit();

 private:
  std::filesystem::path path_;
  std::filesystem::path temporary_;
  File file_;
};

// The statistics, overviews and mask that GDAL kept for a replaced file would pass for the new
// one's.
void RemoveSidecars(const std::filesystem::path& path);

// The files named `base` plus one of the endings, sorted. Those in another letter case count only
// where no file has the base's own.
std::vector<std::filesystem::path> FilesNamed(const std::filesystem::path& base,
                                              std::span<const std::string_view> endings);
std::optional<std::filesystem::path> FileNamed(const std::filesystem::path& base,
                                               std::initializer_list<std::string_view> endings);

// In lower case, with its dot.
std::string Extension(const std::filesystem::path& path);

// For File::Scratch, where there is no output to lie beside.
std::filesystem::path TemporaryNeighbour();

// The folder that holds `path`, which is never empty.
std::filesystem::path FolderOf(const std::filesystem::path& path);

}  // namespace frhd::formats
