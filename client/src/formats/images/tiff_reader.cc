#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/slab_reader.h"
#include "formats/images/dataset.h"
#include "formats/images/images.h"
#include "formats/images/stack.h"
#include "formats/images/tags.h"

namespace frhd::formats {
namespace {

class TiffReader final : public SlabReader {
 public:
  TiffReader(Source source, uint64_t block_planes, Dataset dataset)
      : SlabReader(std::move(source), block_planes), dataset_(std::move(dataset)) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    Transfer(GF_Read, dataset_.get(), info().layout, first, count, samples);
  }

  Dataset dataset_;
};

// Empty for a file of one page. Overviews and masks are no pages.
std::vector<Picture> Pages(GDALDatasetH dataset) {
  CPLErrorReset();
  char** items = GDALGetMetadata(dataset, "SUBDATASETS");
  // Else the pages before the damage would pass for the whole cube.
  if (CPLGetLastErrorType() >= CE_Failure) FailInGdal("is damaged or cut short");
  std::vector<Picture> pages;
  for (char** item = items; item != nullptr && *item != nullptr; ++item) {
    const std::string text = *item;
    const size_t equals = text.find('=');
    if (!text.substr(0, equals).ends_with("_NAME")) continue;
    pages.push_back({text.substr(equals + 1), fmt::format("page {}", pages.size() + 1)});
  }
  return pages;
}

}  // namespace

std::unique_ptr<CubeReader> OpenTiff(const std::filesystem::path& path,
                                     const ReadOptions& options) {
  constexpr int kMostColours = 4;
  Dataset dataset = OpenImage(GdalName(path));
  const int bands = GDALGetRasterCount(dataset.get());
  const std::vector<Picture> pages = Pages(dataset.get());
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
  const char* interleave = GDALGetMetadataItem(dataset.get(), "INTERLEAVE", "IMAGE_STRUCTURE");
  const bool by_pixel = interleave != nullptr && interleave == std::string_view("PIXEL");
  const Layout layout{static_cast<uint64_t>(GDALGetRasterYSize(dataset.get())),
                      static_cast<uint64_t>(GDALGetRasterXSize(dataset.get())),
                      tags.size(),
                      TypeOf(dataset.get()),
                      {by_pixel ? Interleave::kBip : Interleave::kBsq}};
  source.info = MakeInfo(layout, ReadTags(dataset.get(), tags, source.warnings), source.warnings);
  int block_columns = 0;
  int block_rows = 0;
  GDALGetBlockSize(GDALGetRasterBand(dataset.get(), 1), &block_columns, &block_rows);
  return std::make_unique<TiffReader>(std::move(source), by_pixel ? block_rows : 1,
                                      std::move(dataset));
}

}  // namespace frhd::formats
