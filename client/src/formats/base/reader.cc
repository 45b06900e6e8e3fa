#include "formats/base/reader.h"

#include <algorithm>
#include <bit>

#include "formats/base/error.h"
#include "formats/base/layout.h"

namespace frhd::formats {
namespace {

static_assert(std::endian::native == std::endian::little, "Samples are used as they travel.");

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

}  // namespace frhd::formats
