#include "formats/base/file.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <random>
#include <system_error>

#include "formats/base/error.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void FailWithErrno(std::string_view action) {
  Fail("{}: {}", action, std::generic_category().message(errno));
}

fs::path TemporaryBeside(const fs::path& path) {
  std::random_device random;
  return FolderOf(path) / fmt::format(".frhd-{:08x}{:08x}.part", random(), random());
}

File CreateNew(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) FailWithErrno("cannot write in the folder " + FolderOf(path).string());
  return File(descriptor);
}

// Finds now what would else go wrong only after the solve.
const fs::path& CheckedOutput(const fs::path& path, uint64_t size) {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) {
    const std::string name = path.filename();
    if (S_ISDIR(status.st_mode)) Fail("{} is a folder", name);
    if (!S_ISREG(status.st_mode)) Fail("{} is not a regular file", name);
    if ((status.st_mode & 0222) == 0)
      Fail("cannot replace {}: it is read-only", name);  // Root too.
    if (access(path.c_str(), W_OK) != 0) FailWithErrno("cannot replace " + name);
  } else if (errno != ENOENT) {
    FailWithErrno("cannot be written");
  }
  std::error_code error;
  const fs::space_info space = fs::space(FolderOf(path), error);
  if (!error && space.capacity > 0 && space.available < size) {
    Fail("needs {} bytes, but its disk has only {} free", size, space.available);
  }
  return path;
}

}  // namespace

File File::Open(const fs::path& path) {
  // Opening a pipe would else wait for its writer.
  const int descriptor = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor < 0) FailWithErrno("cannot open " + path.filename().string());
  File file(descriptor);
  if (!fs::is_regular_file(path)) Fail("{} is not a regular file", path.filename().string());
  return file;
}

File File::Scratch(const fs::path& neighbour) {
  const fs::path path = TemporaryBeside(neighbour);
  File file = CreateNew(path);
  unlink(path.c_str());
  return file;
}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

uint64_t File::Size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) FailWithErrno("cannot be read");
  return status.st_size;
}

std::string File::Head(uint64_t size) const {
  std::string head(std::min(size, Size()), '\0');
  Read(0, std::as_writable_bytes(std::span(head)));
  return head;
}

void File::Read(uint64_t offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count =
        pread(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) FailWithErrno("cannot be read");
    if (count == 0) Fail("the file ends early, at byte {}", Size());
    offset += count;
    bytes = bytes.subspan(count);
  }
}

void File::Write(uint64_t offset, std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count =
        pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) FailWithErrno("cannot be written");
    offset += count;
    bytes = bytes.subspan(count);
  }
}

void File::Write(uint64_t offset, std::string_view text) const {
  Write(offset, std::as_bytes(std::span(text)));
}

void File::CopyFrom(const File& other) const {
  if (ioctl(descriptor_, FICLONE, other.descriptor_) == 0) return;
  std::vector<std::byte> piece(size_t{1} << 20);
  for (uint64_t offset = 0, size = other.Size(); offset < size; offset += piece.size()) {
    piece.resize(std::min<uint64_t>(piece.size(), size - offset));
    other.Read(offset, piece);
    Write(offset, piece);
  }
}

void File::Close() {
  if (close(std::exchange(descriptor_, -1)) != 0) FailWithErrno("cannot be written");
}

StagedFile::StagedFile(fs::path path, uint64_t size)
    : path_(std::move(path)),
      temporary_(TemporaryBeside(CheckedOutput(path_, size))),
      file_(CreateNew(temporary_)) {}

StagedFile::~StagedFile() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void StagedFile::Commit() {
  file_.Close();
  if (std::rename(temporary_.c_str(), path_.c_str()) != 0) FailWithErrno("cannot be written");
  temporary_.clear();
}

void RemoveSidecars(const fs::path& path) {
  for (const char* ending : {".aux.xml", ".ovr", ".msk"}) unlink((path.string() + ending).c_str());
}

std::vector<fs::path> FilesNamed(const fs::path& base, std::span<const std::string_view> endings) {
  const std::string stem = base.filename();
  std::vector<fs::path> exact;
  std::vector<fs::path> others;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(FolderOf(base), error)) {
    const std::string name = entry.path().filename();
    const auto fits = [&](std::string_view end) {
      return absl::EqualsIgnoreCase(name, stem + std::string(end));
    };
    if (std::ranges::any_of(endings, fits) && entry.is_regular_file(error)) {
      (name.starts_with(stem) ? exact : others).push_back(base.parent_path() / name);
    }
  }
  if (exact.empty()) exact = others;
  std::ranges::sort(exact);
  return exact;
}

std::optional<fs::path> FileNamed(const fs::path& base,
                                  std::initializer_list<std::string_view> endings) {
  const std::vector<fs::path> found = FilesNamed(base, {endings.begin(), endings.size()});
  return found.empty() ? std::nullopt : std::optional(found.front());
}

std::string Extension(const fs::path& path) {
  return absl::AsciiStrToLower(path.extension().string());
}

fs::path TemporaryNeighbour() { return fs::temp_directory_path() / "cube"; }

fs::path FolderOf(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

}  // namespace frhd::formats
