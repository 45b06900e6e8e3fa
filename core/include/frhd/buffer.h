#pragma once

#include <cstddef>
#include <memory>

namespace frhd {

// Zeroed memory for a cube, aligned to a cache line. A large buffer takes no physical memory until
// it is written, uses huge pages where it can, and goes back to the system when it is destroyed.
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(size_t bytes);  // Throws std::bad_alloc.

  // Gives a large buffer's physical memory back until it is written again. Its contents are lost.
  void Discard();

  std::byte* data() { return data_.get(); }
  const std::byte* data() const { return data_.get(); }
  size_t size() const { return data_ ? data_.get_deleter().bytes : 0; }

 private:
  struct Release {
    size_t bytes;
    void operator()(std::byte* data) const;
  };
  std::unique_ptr<std::byte, Release> data_;
};

}  // namespace frhd
