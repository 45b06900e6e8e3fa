#include <cpl_string.h>

#include <algorithm>
#include <climits>

#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/base/layout.h"
#include "formats/images/dataset.h"
#include "formats/images/images.h"
#include "formats/images/tags.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

Dataset CreateDataset(const fs::path& path, const Layout& layout) {
  if (layout.type == SampleType::kFloat16) Fail("GeoTIFF cannot hold float16 samples");
  if (layout.bands > UINT16_MAX || std::max(layout.rows, layout.columns) > INT_MAX) {
    Fail("GeoTIFF cannot hold {} samples", FormatShape(Extents(layout)));
  }
  CPLStringList options;
  const bool by_pixel = layout.order.interleave == Interleave::kBip;
  options.SetNameValue("INTERLEAVE", by_pixel ? "PIXEL" : "BAND");
  // The tables of GDAL's own small strips would grow to tens of megabytes.
  constexpr uint64_t kStripBytes = 256 << 10;
  const uint64_t row_bytes = SizeBytes(layout) / layout.rows / (by_pixel ? 1 : layout.bands);
  const uint64_t strip_rows = std::clamp<uint64_t>(kStripBytes / row_bytes, 1, layout.rows);
  options.SetNameValue("BLOCKYSIZE", std::to_string(strip_rows).c_str());
  options.SetNameValue("PHOTOMETRIC", "MINISBLACK");  // A fourth band is no alpha channel.
  if (layout.type == SampleType::kInt8 && GdalType(layout.type) == GDT_Byte)
    options.SetNameValue("PIXELTYPE", "SIGNEDBYTE");
  // Together: every strip that is given is written, and an abandoned file is not filled up.
  options.SetNameValue("SPARSE_OK", "YES");
  options.SetNameValue("@WRITE_EMPTY_TILES_SYNCHRONOUSLY", "YES");
  Dataset dataset(GDALCreate(GDALGetDriverByName("GTiff"), GdalName(path).c_str(),
                             static_cast<int>(layout.columns), static_cast<int>(layout.rows),
                             static_cast<int>(layout.bands), GdalType(layout.type),
                             options.List()));
  if (!dataset) FailInGdal("cannot be written");
  return dataset;
}

class TiffWriter final : public CubeWriter {
 public:
  TiffWriter(const fs::path& path, const CubeInfo& info)
      : path_(path),
        layout_(info.layout),
        output_(path, SizeBytes(layout_)),
        dataset_(CreateDataset(output_.temporary_path(), layout_)) {
    WriteTags(info, dataset_.get());
  }

  ~TiffWriter() override {
    dataset_.reset();
    std::error_code ignored;
    fs::remove(Sidecar(output_.temporary_path()), ignored);
  }

  void Write(std::span<const std::byte> bytes) override {
    pending_.insert(pending_.end(), bytes.begin(), bytes.end());
    const size_t sample = SampleBytes(layout_.type);
    const bool by_pixel = layout_.order.interleave == Interleave::kBip;
    const uint64_t row = layout_.columns * (by_pixel ? layout_.bands : 1);
    size_t done = 0;
    while (const uint64_t rows = std::min((pending_.size() - done) / sample / row,
                                          layout_.rows - written_ / row % layout_.rows)) {
      Transfer(GF_Write, dataset_.get(), layout_, written_, rows * row, &pending_[done]);
      written_ += rows * row;
      done += rows * row * sample;
    }
    pending_.erase(pending_.begin(), pending_.begin() + static_cast<ptrdiff_t>(done));
  }

  void Commit() override {
    CPLErrorReset();
    dataset_.reset();
    if (CPLGetLastErrorType() >= CE_Failure) FailInGdal("cannot be written");
    const fs::path sidecar = Sidecar(output_.temporary_path());
    output_.Commit();
    RemoveSidecars(path_);
    if (fs::exists(sidecar)) fs::rename(sidecar, Sidecar(path_));
  }

 private:
  // Where GDAL puts what TIFF has no tag for, such as a rare projection.
  static fs::path Sidecar(const fs::path& path) { return path.string() + ".aux.xml"; }

  fs::path path_;
  Layout layout_;
  StagedFile output_;
  Dataset dataset_;
  std::vector<std::byte> pending_;  // Less than a row, between calls.
  uint64_t written_ = 0;            // In samples.
};

}  // namespace

std::unique_ptr<CubeWriter> CreateTiff(const fs::path& path, const CubeInfo& info) {
  return std::make_unique<TiffWriter>(path, info);
}

}  // namespace frhd::formats
