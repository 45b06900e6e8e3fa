#include "formats/base/slabs.h"

#include <algorithm>
#include <numeric>

#include "formats/base/error.h"
#include "formats/base/layout.h"

namespace frhd::formats {

Slabs::Slabs(const Layout& layout, uint64_t block_planes, uint64_t most_bytes) {
  const uint64_t size = SizeBytes(layout);
  const Axes axes = AxesOf(layout.order);
  const uint64_t planes = Extents(layout)[axes[0]];
  const uint64_t plane = size / planes;
  const uint64_t line = plane / Extents(layout)[axes[1]];
  if (line > kMostBytes) {
    Fail("claims {} samples, of which one line alone is too large to read: {} bytes",
         FormatShape(Extents(layout)), line);
  }
  if (plane > most_bytes) {
    period_ = plane;
    bytes_ = std::max<uint64_t>(most_bytes / line, 1) * line;
    return;
  }
  const uint64_t block = std::clamp<uint64_t>(block_planes, 1, planes);
  const uint64_t blocks = std::max<uint64_t>(kUsualBytes / (block * plane), 1);
  const uint64_t parts = (block * plane + most_bytes - 1) / most_bytes;
  period_ = size;
  bytes_ = std::min((block * blocks + parts - 1) / parts, planes) * plane;
}

uint64_t Slabs::Size(uint64_t offset) const {
  return std::min(bytes_, period_ - Start(offset) % period_);
}

SlabReader::SlabReader(Source source, uint64_t block_planes, uint64_t most_bytes)
    : SourceReader(std::move(source)), slabs_(info().layout, block_planes, most_bytes) {}

void SlabReader::Read(uint64_t offset, std::span<std::byte> bytes) {
  if (!slab_) slab_ = std::make_unique_for_overwrite<std::byte[]>(slabs_.largest());
  const size_t sample = SampleBytes(info().layout.type);
  while (!bytes.empty()) {
    if (offset < start_ || offset >= end_) {
      start_ = end_ = slabs_.Start(offset);
      ReadSlab(start_ / sample, slabs_.Size(offset) / sample, slab_.get());
      end_ += slabs_.Size(offset);
    }
    const size_t size = std::min<uint64_t>(bytes.size(), end_ - offset);
    std::copy_n(&slab_[offset - start_], size, bytes.data());
    offset += size;
    bytes = bytes.subspan(size);
  }
}

SlabWriter::SlabWriter(const Layout& layout, uint64_t block_planes)
    : slabs_(layout, block_planes), sample_bytes_(SampleBytes(layout.type)) {}

void SlabWriter::Write(std::span<const std::byte> bytes) {
  pending_.reserve(slabs_.largest());
  while (!bytes.empty()) {
    const uint64_t size = slabs_.Size(start_);
    const std::span part = bytes.first(std::min<uint64_t>(bytes.size(), size - pending_.size()));
    pending_.insert(pending_.end(), part.begin(), part.end());
    bytes = bytes.subspan(part.size());
    if (pending_.size() < size) return;
    WriteSlab(start_ / sample_bytes_, size / sample_bytes_, pending_.data());
    start_ += size;
    pending_.clear();
  }
}

uint64_t Box::count() const {
  return std::accumulate(size.begin(), size.end(), uint64_t{1}, std::multiplies());
}

Box BoxOf(std::span<const uint64_t> shape, uint64_t first, uint64_t count) {
  Box box{std::vector<uint64_t>(shape.size()), std::vector<uint64_t>(shape.size())};
  for (size_t axis = shape.size(); axis-- > 0;) {
    box.start[axis] = first % shape[axis];
    box.size[axis] = std::min(count, shape[axis]);
    first /= shape[axis];
    count = (count + shape[axis] - 1) / shape[axis];
  }
  return box;
}

Box BoxOf(const Layout& layout, uint64_t first, uint64_t count) {
  const Axes axes = AxesOf(layout.order);
  const Index extents = Extents(layout);
  const Box stored =
      BoxOf(Index{extents[axes[0]], extents[axes[1]], extents[axes[2]]}, first, count);
  Box box = stored;
  for (size_t i = 0; i < axes.size(); ++i) {
    box.start[axes[i]] = stored.start[i];
    box.size[axes[i]] = stored.size[i];
  }
  return box;
}

}  // namespace frhd::formats
