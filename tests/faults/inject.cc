// Preloaded into a real server, this fails one of its file operations, SQLite's included.
// tests/e2e/test_faults.py says which, in the file INJECT_FOLDER/plan, which both have mapped. Only
// files under INJECT_UNDER count. Each is copied to INJECT_FOLDER when it is synced, so that the
// test can put back what a power cut would leave.
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdarg>
#include <cstdint>
#include <cstdlib>
#include <string>

namespace {

enum Fault : int64_t { kNone, kIoError, kNoSpace, kShort, kKill, kStop };

struct Plan {
  std::atomic<int64_t> countdown;  // The operation that brings it to zero gets the fault.
  std::atomic<Fault> fault;
};

std::string Setting(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

int OpenAt(const std::string& path, int flags, mode_t mode = 0600) {
  return static_cast<int>(syscall(SYS_openat, AT_FDCWD, path.c_str(), flags, mode));
}

std::string LinkTo(int descriptor) { return "/proc/self/fd/" + std::to_string(descriptor); }

std::string PathOf(int descriptor) {
  std::array<char, 4096> path{};
  return readlink(LinkTo(descriptor).c_str(), path.data(), path.size() - 1) > 0 ? path.data() : "";
}

bool Counts(const std::string& path) { return path.starts_with(Setting("INJECT_UNDER")); }

Fault NextFault(const std::string& path) {
  if (!Counts(path)) return kNone;
  static auto* plan =
      static_cast<Plan*>(mmap(nullptr, sizeof(Plan), PROT_READ | PROT_WRITE, MAP_SHARED,
                              OpenAt(Setting("INJECT_FOLDER") + "/plan", O_RDWR), 0));
  const Fault fault = --plan->countdown == 0 ? plan->fault.load() : kNone;
  if (fault == kKill || fault == kStop) std::raise(fault == kKill ? SIGKILL : SIGSTOP);
  return fault;
}

bool Fails(Fault fault) {
  if (fault == kIoError || fault == kNoSpace) errno = fault == kIoError ? EIO : ENOSPC;
  return fault == kIoError || fault == kNoSpace;
}

template <typename... Arguments>
int Call(const std::string& path, long number, Arguments... arguments) {
  return Fails(NextFault(path)) ? -1 : static_cast<int>(syscall(number, arguments...));
}

ssize_t Transfer(long number, int descriptor, const void* bytes, size_t size, off_t offset) {
  const Fault fault = NextFault(PathOf(descriptor));
  if (Fails(fault)) return -1;
  return syscall(number, descriptor, bytes, fault == kShort ? (size + 1) / 2 : size, offset);
}

int Sync(int descriptor) {
  const std::string path = PathOf(descriptor);
  if (!Counts(path)) return static_cast<int>(syscall(SYS_fsync, descriptor));
  if (Fails(NextFault(path))) return -1;
  struct stat status {};
  if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode)) return 0;
  const std::string copy = Setting("INJECT_FOLDER") + "/" + std::to_string(status.st_ino);
  const std::string draft = copy + "." + std::to_string(gettid());
  const int target = OpenAt(draft, O_WRONLY | O_CREAT | O_TRUNC);
  off_t offset = 0;
  while (sendfile(target, descriptor, &offset, size_t{1} << 30) > 0) continue;
  close(target);
  return rename(draft.c_str(), copy.c_str());
}

int Open(const char* path, int flags, va_list more) {
  const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(more, mode_t) : 0;
  return Call(path, SYS_openat, AT_FDCWD, path, flags, mode);
}

}  // namespace

// NOLINTBEGIN(readability-*,cert-dcl50-cpp): the names and forms are the C library's.
extern "C" {

ssize_t pread(int file, void* bytes, size_t size, off_t offset) {
  return Transfer(SYS_pread64, file, bytes, size, offset);
}
ssize_t pwrite(int file, const void* bytes, size_t size, off_t offset) {
  return Transfer(SYS_pwrite64, file, bytes, size, offset);
}
int fsync(int file) { return Sync(file); }
int fallocate(int file, int mode, off_t offset, off_t size) {
  return Call(PathOf(file), SYS_fallocate, file, mode, offset, size);
}
int mkdir(const char* path, mode_t mode) noexcept {
  return Call(path, SYS_mkdirat, AT_FDCWD, path, mode);
}
int link(const char* from, const char* to) noexcept {
  return Call(to, SYS_linkat, AT_FDCWD, from, AT_FDCWD, to, 0);
}
int open(const char* path, int flags, ...) {
  va_list more;
  va_start(more, flags);
  const int file = Open(path, flags, more);
  va_end(more);
  return file;
}

// The names that SQLite uses.
[[gnu::alias("pread")]] ssize_t pread64(int, void*, size_t, off64_t);
[[gnu::alias("pwrite")]] ssize_t pwrite64(int, const void*, size_t, off64_t);
[[gnu::alias("fsync")]] int fdatasync(int);
}
// NOLINTEND(readability-*,cert-dcl50-cpp)
