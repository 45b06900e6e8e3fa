// A reader for libraries that read boxes of an array, and not bytes.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "formats/base/reader.h"

namespace frhd::formats {

// Keeps one slab in memory: some planes along the slowest axis, or some lines of a large plane.
class SlabReader : public SourceReader {
 public:
  static constexpr uint64_t kUsualSlabBytes = uint64_t{8} << 20;
  static constexpr uint64_t kMostSlabBytes = uint64_t{64} << 20;

  // Slabs hold whole blocks of `block_planes` if `most_bytes` allows, so that none is unpacked
  // twice.
  explicit SlabReader(Source source, uint64_t block_planes = 1,
                      uint64_t most_bytes = kMostSlabBytes);

  void Read(uint64_t offset, std::span<std::byte> bytes) final;

 private:
  // `first` and `count` are in samples.
  virtual void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) = 0;

  uint64_t slab_bytes_;
  uint64_t period_;  // Slabs start anew after this many bytes: a plane, or the cube.
  uint64_t start_ = 0;
  uint64_t end_ = 0;
  std::unique_ptr<std::byte[]> slab_;
};

struct Slab {
  std::vector<uint64_t> start;
  std::vector<uint64_t> size;
};

// A slab's samples as a box of an array, whose shape is given slowest axis first.
Slab SlabOf(std::span<const uint64_t> shape, uint64_t first, uint64_t count);

}  // namespace frhd::formats
