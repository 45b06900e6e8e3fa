#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/slab_reader.h"
#include "formats/images/block_row.h"
#include "formats/images/dataset.h"
#include "formats/images/images.h"
#include "formats/images/stack.h"
#include "formats/images/tags.h"

namespace frhd::formats {
namespace {

constexpr uint64_t kMostBlockRowBytes = uint64_t{32} << 20;

class TiffReader final : public SlabReader {
 public:
  TiffReader(Source source, uint64_t block_planes, Dataset dataset)
      : SlabReader(std::move(source), block_planes,
                   block_planes > 1 ? kMostBlockRowBytes : kUsualSlabBytes),
        dataset_(std::move(dataset)) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    Transfer(GF_Read, dataset_.get(), info().layout, first, count, samples);
  }

  Dataset dataset_;
};

class LargeBlockReader final : public SlabReader {
 public:
  LargeBlockReader(Source source, Dataset dataset)
      : SlabReader(std::move(source)), dataset_(std::move(dataset)) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    if (!blocks_) blocks_.emplace(dataset_.get(), info().layout);
    blocks_->Read(first, count, samples);
  }

  Dataset dataset_;
  std::optional<BlockRow> blocks_;
};

// Empty for a file of one page. Overviews and masks are no pages.
std::vector<Picture> Pages(GDALDatasetH dataset, const std::filesystem::path& path) {
  CPLErrorReset();
  char** items = GDALGetMetadata(dataset, "SUBDATASETS");
  // Else the pages before the damage would pass for the whole cube.
  if (CPLGetLastErrorType() >= CE_Failure) FailInGdal("is damaged or cut short");
  std::vector<Picture> pages;
  for (char** item = items; item != nullptr && *item != nullptr; ++item) {
    const std::string text = *item;
    const size_t equals = text.find('=');
    if (!text.substr(0, equals).ends_with("_NAME")) continue;
    pages.push_back({path, text.substr(equals + 1), fmt::format("page {}", pages.size() + 1)});
  }
  return pages;
}

}  // namespace

std::unique_ptr<CubeReader> OpenTiff(const std::filesystem::path& path,
                                     const ReadOptions& options) {
  constexpr int kMostColours = 4;
  Dataset dataset = OpenImage(GdalName(path));
  const int bands = GDALGetRasterCount(dataset.get());
  const std::vector<Picture> pages = Pages(dataset.get(), path);
  if (pages.size() > (bands == 1 ? 1 : 2) && bands <= kMostColours) {
    return OpenStack({"multi-page TIFF", {path}}, pages, options);
  }

  Source source{"GeoTIFF", {path}};
  if (pages.size() > 1)
    source.warnings.push_back(fmt::format("only the first of its {} pages is read", pages.size()));
  if (!options.axes.empty())
    source.warnings.emplace_back("--axes is not used, as the file gives the axes");
  std::vector<BandTags> tags(bands);
  for (int band = 0; band < bands; ++band)
    tags[band] = ReadBandTags(GDALGetRasterBand(dataset.get(), band + 1));
  const Layout layout = LayoutOf(dataset.get());
  source.info = MakeInfo(layout, ReadTags(dataset.get(), tags, source.warnings), source.warnings);
  if (!CheckBlocks(dataset.get(), path)) {
    source.warnings.push_back(fmt::format("it is {}", kAbsentBlocks));
  }
  const bool by_pixel = layout.order.interleave == Interleave::kBip;
  const uint64_t block_rows = by_pixel ? std::min(BlockOf(dataset.get()).rows, layout.rows) : 1;
  if (by_pixel && SizeBytes(layout) / layout.rows * block_rows > kMostBlockRowBytes) {
    return std::make_unique<LargeBlockReader>(std::move(source), std::move(dataset));
  }
  return std::make_unique<TiffReader>(std::move(source), block_rows, std::move(dataset));
}

}  // namespace frhd::formats
