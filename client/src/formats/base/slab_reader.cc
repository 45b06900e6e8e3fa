#include "formats/base/slab_reader.h"

#include <algorithm>

#include "formats/base/error.h"
#include "formats/base/layout.h"

namespace frhd::formats {

SlabReader::SlabReader(Source source, uint64_t block_planes, uint64_t most_bytes)
    : SourceReader(std::move(source)) {
  const Layout& layout = info().layout;
  const uint64_t size = SizeBytes(layout);
  const Axes axes = AxesOf(layout.order);
  const uint64_t planes = Extents(layout)[axes[0]];
  const uint64_t plane = size / planes;
  const uint64_t line = plane / Extents(layout)[axes[1]];
  if (line > kMostSlabBytes) {
    Fail("claims {} samples, of which one line alone is too large to read: {} bytes",
         FormatShape(Extents(layout)), line);
  }
  if (plane > most_bytes) {
    period_ = plane;
    slab_bytes_ = std::max<uint64_t>(most_bytes / line, 1) * line;
    return;
  }
  const uint64_t block = std::clamp<uint64_t>(block_planes, 1, planes);
  const uint64_t blocks = std::max<uint64_t>(kUsualSlabBytes / (block * plane), 1);
  const uint64_t parts = (block * plane + most_bytes - 1) / most_bytes;
  period_ = size;
  slab_bytes_ = std::min((block * blocks + parts - 1) / parts, planes) * plane;
}

void SlabReader::Read(uint64_t offset, std::span<std::byte> bytes) {
  if (!slab_) slab_ = std::make_unique_for_overwrite<std::byte[]>(slab_bytes_);
  const size_t sample = SampleBytes(info().layout.type);
  while (!bytes.empty()) {
    if (offset < start_ || offset >= end_) {
      start_ = end_ = offset - offset % period_ % slab_bytes_;
      const uint64_t size = std::min(slab_bytes_, period_ - start_ % period_);
      ReadSlab(start_ / sample, size / sample, slab_.get());
      end_ += size;
    }
    const size_t size = std::min<uint64_t>(bytes.size(), end_ - offset);
    std::copy_n(&slab_[offset - start_], size, bytes.data());
    offset += size;
    bytes = bytes.subspan(size);
  }
}

Slab SlabOf(std::span<const uint64_t> shape, uint64_t first, uint64_t count) {
  Slab slab{std::vector<uint64_t>(shape.size()), std::vector<uint64_t>(shape.size())};
  for (size_t axis = shape.size(); axis-- > 0;) {
    slab.start[axis] = first % shape[axis];
    slab.size[axis] = std::min(count, shape[axis]);
    first /= shape[axis];
    count = (count + shape[axis] - 1) / shape[axis];
  }
  return slab;
}

}  // namespace frhd::formats
