// Cuts a cube into boxes, for libraries that read and write boxes of an array, and not bytes.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "formats/base/reader.h"

namespace frhd::formats {

// A slab is some planes along the slowest axis, or some lines of a large plane.
class Slabs {
 public:
  static constexpr uint64_t kUsualBytes = uint64_t{8} << 20;
  static constexpr uint64_t kMostBytes = uint64_t{64} << 20;

  // They hold whole blocks of `block_planes` if `most_bytes` allows, so that none is unpacked
  // twice.
  explicit Slabs(const Layout& layout, uint64_t block_planes = 1, uint64_t most_bytes = kMostBytes);

  uint64_t largest() const { return bytes_; }
  // Of the slab that holds this byte of the cube.
  uint64_t Start(uint64_t offset) const { return offset - offset % period_ % bytes_; }
  uint64_t Size(uint64_t offset) const;

 private:
  uint64_t bytes_;
  uint64_t period_;  // Slabs start anew after this many bytes: a plane, or the cube.
};

// Keeps one slab in memory.
class SlabReader : public SourceReader {
 public:
  explicit SlabReader(Source source, uint64_t block_planes = 1,
                      uint64_t most_bytes = Slabs::kMostBytes);

  void Read(uint64_t offset, std::span<std::byte> bytes) final;

 private:
  // `first` and `count` are in samples.
  virtual void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) = 0;

  Slabs slabs_;
  uint64_t start_ = 0;
  uint64_t end_ = 0;
  std::unique_ptr<std::byte[]> slab_;
};

// Collects bytes until it has a slab.
class SlabWriter : public CubeWriter {
 public:
  explicit SlabWriter(const Layout& layout, uint64_t block_planes = 1);

  void Write(std::span<const std::byte> bytes) final;

 private:
  virtual void WriteSlab(uint64_t first, uint64_t count, const std::byte* samples) = 0;

  Slabs slabs_;
  size_t sample_bytes_;
  uint64_t start_ = 0;
  std::vector<std::byte> pending_;
};

struct Box {
  uint64_t count() const;

  std::vector<uint64_t> start;
  std::vector<uint64_t> size;
};

// A slab's samples as a box of an array, whose shape is given slowest axis first.
Box BoxOf(std::span<const uint64_t> shape, uint64_t first, uint64_t count);

// The same for a cube, with one number for each Axis.
Box BoxOf(const Layout& layout, uint64_t first, uint64_t count);

}  // namespace frhd::formats
