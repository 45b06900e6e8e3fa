#include "formats/base/reader.h"

#include <algorithm>
#include <bit>

#include "formats/base/error.h"
#include "formats/base/layout.h"

namespace frhd::formats {
namespace {

static_assert(std::endian::native == std::endian::little, "Samples are used as they travel.");

constexpr uint64_t kUsualSlabBytes = uint64_t{8} << 20;
constexpr uint64_t kMostSlabBytes = uint64_t{128} << 20;
constexpr uint64_t kMostPlaneBytes = uint64_t{16} << 30;

class RawReader final : public SourceReader {
 public:
  RawReader(Source source, File file, uint64_t start, bool big_endian)
      : SourceReader(std::move(source)),
        file_(std::move(file)),
        start_(start),
        big_endian_(big_endian) {}

  void Read(uint64_t offset, std::span<std::byte> bytes) override {
    if (!big_endian_) return file_.Read(start_ + offset, bytes);
    const size_t size = SampleBytes(info().layout.type);
    const size_t lead = offset % size;
    std::vector<std::byte> whole((lead + bytes.size() + size - 1) / size * size);
    file_.Read(start_ + offset - lead, whole);
    for (size_t at = 0; at < whole.size(); at += size) std::reverse(&whole[at], &whole[at] + size);
    std::copy_n(whole.data() + lead, bytes.size(), bytes.data());
  }

 private:
  File file_;
  uint64_t start_;
  bool big_endian_;
};

}  // namespace

std::unique_ptr<CubeReader> ReadRaw(Source source, File file, uint64_t start, bool big_endian) {
  const Layout& layout = source.info.layout;
  const uint64_t needed = start + SizeBytes(layout);
  if (file.Size() != needed) {
    const std::string mismatch =
        fmt::format("the data file has {} bytes, but the header describes {} ({} samples of {}{})",
                    file.Size(), needed, FormatShape(Extents(layout)), TypeName(layout.type),
                    start > 0 ? fmt::format(", after {} bytes", start) : "");
    if (file.Size() < needed) Fail("{}", mismatch);
    source.warnings.push_back(mismatch + "; the rest is ignored");
  }
  return std::make_unique<RawReader>(std::move(source), std::move(file), start, big_endian);
}

SlabReader::SlabReader(Source source, uint64_t block_planes)
    : SourceReader(std::move(source)),
      planes_(Extents(info().layout)[AxesOf(info().layout.order)[0]]),
      plane_bytes_(SizeBytes(info().layout) / std::max<uint64_t>(planes_, 1)) {
  if (plane_bytes_ > kMostPlaneBytes) {
    Fail("claims {} samples, of which one plane alone is too large to read: {} bytes",
         FormatShape(Extents(info().layout)), plane_bytes_);
  }
  const uint64_t block = std::clamp<uint64_t>(block_planes, 1, planes_);
  const uint64_t block_bytes = block * plane_bytes_;
  const uint64_t parts = (block_bytes + kMostSlabBytes - 1) / kMostSlabBytes;
  const uint64_t blocks = std::max<uint64_t>(kUsualSlabBytes / block_bytes, 1);
  slab_planes_ = std::min((block * blocks + parts - 1) / parts, planes_);
}

void SlabReader::Read(uint64_t offset, std::span<std::byte> bytes) {
  // Left unset, so that a file that only claims to be large takes no memory.
  if (!slab_) slab_ = std::make_unique_for_overwrite<std::byte[]>(slab_planes_ * plane_bytes_);
  while (!bytes.empty()) {
    if (offset < slab_start_ || offset >= slab_end_) {
      const uint64_t first = offset / plane_bytes_ / slab_planes_ * slab_planes_;
      const uint64_t count = std::min(slab_planes_, planes_ - first);
      slab_end_ = 0;
      ReadPlanes(first, count, slab_.get());
      slab_start_ = first * plane_bytes_;
      slab_end_ = slab_start_ + count * plane_bytes_;
    }
    const size_t size = std::min<uint64_t>(bytes.size(), slab_end_ - offset);
    std::copy_n(&slab_[offset - slab_start_], size, bytes.data());
    offset += size;
    bytes = bytes.subspan(size);
  }
}

}  // namespace frhd::formats
