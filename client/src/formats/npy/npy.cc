#include "formats/npy/npy.h"

#include "formats/base/layout.h"
#include "formats/base/metadata.h"
#include "formats/base/reader.h"
#include "formats/npy/header.h"

namespace frhd::formats {
namespace {

constexpr uint64_t kMostNpyHeaderBytes = uint64_t{128} << 10;

class NpyWriter final : public CubeWriter {
 public:
  NpyWriter(const std::filesystem::path& path, const CubeInfo& info)
      : output_(path, SizeBytes(info.layout)) {
    const Axes axes = StoredAxes(info.metadata);
    NpyHeader header{.type = info.layout.type, .fortran = info.layout.order != OrderOf(axes)};
    for (const Axis axis : axes) header.shape.push_back(Extents(info.layout)[axis]);
    const std::string text = FormatNpyHeader(header);
    output_.file().Write(0, text);
    size_ = text.size();
  }

  void Write(std::span<const std::byte> bytes) override {
    output_.file().Write(size_, bytes);
    size_ += bytes.size();
  }

  void Commit() override { output_.Commit(); }

 private:
  StagedFile output_;
  uint64_t size_;
};

}  // namespace

std::unique_ptr<SourceReader> OpenNpy(const std::filesystem::path& path,
                                      const ReadOptions& options) {
  File file = File::Open(path);
  const NpyHeader header = ParseNpyHeader(file.Head(kMostNpyHeaderBytes));
  Source source{.format = "NumPy", .files = {path}};
  Metadata& metadata = source.info.metadata;
  if (options.axes.empty()) {
    source.AssumeAxes(kRowsColumnsBands);
  } else {
    Set(metadata, kAxesKey, FormatAxes(ParseAxes(options.axes)));
    source.Decide("axes", Text(metadata, kAxesKey) + ", by --axes");
  }
  source.info.layout = ArrayLayout(header.shape, header.type, StoredAxes(metadata), header.fortran);
  return ReadRaw(std::move(source), std::move(file), {header.offset, header.big_endian});
}

Order NpyOrder(const CubeInfo& info) {
  const Axes axes = StoredAxes(info.metadata);
  return ArrayOrder(axes, info.layout.order == ArrayOrder(axes, true));
}

std::unique_ptr<CubeWriter> CreateNpy(const std::filesystem::path& path, const CubeInfo& info) {
  return std::make_unique<NpyWriter>(path, info);
}

}  // namespace frhd::formats
