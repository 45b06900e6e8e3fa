#include "frhd/buffer.h"

#include <sys/mman.h>

#include <cstdint>
#include <cstring>
#include <new>

namespace frhd {
namespace {

constexpr size_t kHugePage = size_t{2} << 20;
// Half a huge page may be wasted, as it comes far sooner than its ordinary pages would.
constexpr size_t kLeastHuge = kHugePage / 2;
constexpr std::align_val_t kCacheLine{64};

size_t RoundUpToHugePage(size_t bytes) { return (bytes + kHugePage - 1) / kHugePage * kHugePage; }

// The first touch of ordinary pages costs as much as a dozen iterations of a solver.
std::byte* MapHugePages(size_t bytes) {
  if (bytes > SIZE_MAX / 2) throw std::bad_alloc();
  const size_t length = RoundUpToHugePage(bytes);
  void* mapping =
      mmap(nullptr, length + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();

  const auto address = reinterpret_cast<uintptr_t>(mapping);
  const size_t before = RoundUpToHugePage(address) - address;
  std::byte* aligned = static_cast<std::byte*>(mapping) + before;
  if (before > 0) munmap(mapping, before);
  munmap(aligned + length, kHugePage - before);
  // Advice only: ordinary pages work too.
  madvise(aligned, length - bytes <= kLeastHuge ? length : bytes, MADV_HUGEPAGE);
  return aligned;
}

std::byte* Allocate(size_t bytes) {
  if (bytes >= kLeastHuge) return MapHugePages(bytes);
  return static_cast<std::byte*>(std::memset(::operator new(bytes, kCacheLine), 0, bytes));
}

}  // namespace

Buffer::Buffer(size_t bytes) : data_(Allocate(bytes), Release{bytes}) {}

void Buffer::Discard() {
  if (size() >= kLeastHuge) madvise(data(), size(), MADV_DONTNEED);
}

void Buffer::Release::operator()(std::byte* data) const {
  if (bytes >= kLeastHuge) {
    munmap(data, RoundUpToHugePage(bytes));
  } else {
    ::operator delete(data, kCacheLine);
  }
}

}  // namespace frhd
