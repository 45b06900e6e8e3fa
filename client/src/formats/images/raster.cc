#include "formats/images/raster.h"

#include <fmt/core.h>

#include "formats/base/metadata.h"
#include "formats/base/slabs.h"
#include "formats/images/block_row.h"
#include "formats/images/labels.h"
#include "formats/images/masks.h"
#include "formats/images/tags.h"

namespace frhd::formats {
namespace {

constexpr uint64_t kMostBlockRowBytes = uint64_t{32} << 20;

class RasterReader final : public SlabReader {
 public:
  RasterReader(Source source, Dataset dataset, uint64_t block_rows)
      : SlabReader(std::move(source), block_rows,
                   block_rows > 1 ? kMostBlockRowBytes : Slabs::kUsualBytes),
        dataset_(std::move(dataset)),
        stored_(LayoutOf(dataset_.get())) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    Transfer(GF_Read, dataset_.get(), stored_, first, count, samples);
  }

  Dataset dataset_;
  Layout stored_;
};

class LargeBlockReader final : public SlabReader {
 public:
  LargeBlockReader(Source source, Dataset dataset)
      : SlabReader(std::move(source)), dataset_(std::move(dataset)) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    if (!blocks_) blocks_.emplace(dataset_.get(), LayoutOf(dataset_.get()));
    blocks_->Read(first, count, samples);
  }

  Dataset dataset_;
  std::optional<BlockRow> blocks_;
};

// All bands, as they are stored.
std::unique_ptr<SourceReader> ReadStored(Source source, Dataset dataset) {
  const Layout layout = LayoutOf(dataset.get());
  const bool by_pixel = layout.order.interleave == Interleave::kBip;
  const uint64_t block_rows = by_pixel ? std::min(BlockOf(dataset.get()).rows, layout.rows) : 1;
  if (block_rows > 1 && SizeBytes(layout) / layout.rows * block_rows > kMostBlockRowBytes) {
    return std::make_unique<LargeBlockReader>(std::move(source), std::move(dataset));
  }
  return std::make_unique<RasterReader>(std::move(source), std::move(dataset), block_rows);
}

}  // namespace

std::unique_ptr<SourceReader> ReadRaster(Source source, Dataset dataset, const ReadOptions& options,
                                         std::optional<Axes> axes) {
  GDALDatasetH handle = dataset.get();
  const Layout stored = LayoutOf(handle);
  if (std::filesystem::is_regular_file(source.files.front()) &&
      !CheckBlocks(handle, source.files.front())) {
    source.warnings.push_back(fmt::format("it is {}", kAbsentBlocks));
  }
  if (const Axes own = AxesOf(stored.order); axes && *axes != own) {
    const Index extents = Extents(stored);
    source.info.layout = ArrayLayout(Index{extents[own[0]], extents[own[1]], extents[own[2]]},
                                     stored.type, *axes, false);
    return ReadStored(std::move(source), std::move(dataset));
  }

  const Masks masks = FindMasks(handle, source);
  Metadata metadata = ReadTags(handle, ReadEachBand(handle, masks.bands), source.warnings);
  ReadLabel(handle, metadata, source);
  Layout layout = stored;
  layout.bands = masks.bands.size();
  source.info = MakeInfo(layout, std::move(metadata), source.warnings);
  if (masks.empty()) return ReadStored(std::move(source), std::move(dataset));
  return ApplyMasks(std::move(source), ReadStored({.info = {stored}}, std::move(dataset)), masks,
                    options.no_data);
}

}  // namespace frhd::formats
