#include "formats/images/dataset.h"

#include <cpl_conv.h>
#include <gdal_frmts.h>
#include <ogr_srs_api.h>

#include <algorithm>
#include <numeric>

#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/slab_reader.h"

namespace frhd::formats {
namespace {

// In the order of SampleType. A signed byte is a byte with a note in the metadata.
constexpr GDALDataType kGdalTypes[] = {GDT_Byte,    GDT_Byte,    GDT_UInt16, GDT_Int16,
                                       GDT_UInt32,  GDT_Int32,   GDT_UInt64, GDT_Int64,
                                       GDT_Unknown, GDT_Float32, GDT_Float64};

SampleType TypeOf(GDALDatasetH dataset) {
  GDALRasterBandH band = GDALGetRasterBand(dataset, 1);
  const GDALDataType type = GDALGetRasterDataType(band);
  const char* note = GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE");
  if (note != nullptr && note == std::string_view("SIGNEDBYTE")) return SampleType::kInt8;
  const auto* known = std::ranges::find(kGdalTypes, type);
  if (GDALDataTypeIsComplex(type) != 0) Fail("complex samples cannot be denoised");
  if (known == std::end(kGdalTypes)) Fail("{} samples cannot be read", GDALGetDataTypeName(type));
  return static_cast<SampleType>(known - kGdalTypes);
}

bool HasLastBlock(GDALDatasetH dataset) {
  if (GDALGetDatasetDriver(dataset) != GDALGetDriverByName("GTiff")) return true;
  const Layout image = LayoutOf(dataset);
  const Layout block = BlockOf(dataset);
  const std::string item = fmt::format("BLOCK_OFFSET_{}_{}", (image.columns - 1) / block.columns,
                                       (image.rows - 1) / block.rows);
  GDALRasterBandH band = GDALGetRasterBand(dataset, GDALGetRasterCount(dataset));
  return GDALGetMetadataItem(band, item.c_str(), "TIFF") != nullptr;
}

}  // namespace

void StartGdal() {
  CPLSetErrorHandler(CPLQuietErrorHandler);
  GDALSetCacheMax64(int64_t{16} << 20);  // Blocks are used once.
  OSRSetPROJEnableNetwork(0);
  GDALRegister_GTiff();
  GDALRegister_PNG();
  GDALRegister_ENVI();  // Only to translate "map info", in memory.
}

std::string GdalName(const std::filesystem::path& path) {
  return "/." + std::filesystem::absolute(path).string();
}

Dataset OpenImage(const std::string& gdal_name) {
  constexpr const char* kDrivers[] = {"GTiff", "PNG", nullptr};
  CPLErrorReset();
  Dataset dataset(GDALOpenEx(gdal_name.c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, kDrivers,
                             nullptr, nullptr));
  if (!dataset || GDALGetRasterCount(dataset.get()) == 0) FailInGdal("cannot be read as an image");
  return dataset;
}

bool CheckBlocks(GDALDatasetH dataset, const std::filesystem::path& file) {
  constexpr uint64_t kHarmlessBytes = uint64_t{32} << 20;
  const Layout image = LayoutOf(dataset);
  const bool is_whole = HasLastBlock(dataset);
  const uint64_t claimed = std::max(SizeBytes(BlockOf(dataset)), is_whole ? 0 : SizeBytes(image));
  const uint64_t size = std::filesystem::file_size(file);
  if (claimed > kHarmlessBytes && claimed / kBestDeflation > size) {
    Fail("claims {} samples, which a file of {} bytes cannot hold", FormatShape(Extents(image)),
         size);
  }
  return is_whole;
}

void FailInGdal(std::string_view action) {
  std::string message = CPLGetLastErrorMsg();
  if (const size_t at = message.find("/./"); at != std::string::npos) message.erase(at, 2);
  Fail("{}: {}", action, message);
}

Layout LayoutOf(GDALDatasetH dataset) {
  const char* interleave = GDALGetMetadataItem(dataset, "INTERLEAVE", "IMAGE_STRUCTURE");
  const bool by_pixel = interleave != nullptr && interleave == std::string_view("PIXEL");
  return {static_cast<uint64_t>(GDALGetRasterYSize(dataset)),
          static_cast<uint64_t>(GDALGetRasterXSize(dataset)),
          static_cast<uint64_t>(GDALGetRasterCount(dataset)),
          TypeOf(dataset),
          {by_pixel ? Interleave::kBip : Interleave::kBsq}};
}

Layout BlockOf(GDALDatasetH dataset) {
  int columns = 0;
  int rows = 0;
  GDALGetBlockSize(GDALGetRasterBand(dataset, 1), &columns, &rows);
  Layout block = LayoutOf(dataset);
  block.rows = rows;
  block.columns = columns;
  if (block.order.interleave != Interleave::kBip) block.bands = 1;
  return block;
}

GDALDataType GdalType(SampleType type) { return kGdalTypes[static_cast<int>(type)]; }

void Transfer(GDALRWFlag direction, GDALDatasetH dataset, const Layout& layout, uint64_t first,
              uint64_t count, std::byte* samples) {
  const Axes axes = AxesOf(layout.order);
  const Index extents = Extents(layout);
  const Slab slab =
      SlabOf(Index{extents[axes[0]], extents[axes[1]], extents[axes[2]]}, first, count);
  std::array<int, 3> start{};
  std::array<int, 3> size{};
  std::array<GSpacing, 3> step{};
  for (size_t i = 0; i < 3; ++i) {
    start[axes[i]] = static_cast<int>(slab.start[i]);
    size[axes[i]] = static_cast<int>(slab.size[i]);
    const uint64_t bytes = Strides(extents, layout.order)[i] * SampleBytes(layout.type);
    step[i] = static_cast<GSpacing>(bytes);
  }
  std::vector<int> bands(size[kBand]);
  std::iota(bands.begin(), bands.end(), start[kBand] + 1);
  CPLErrorReset();
  if (GDALDatasetRasterIOEx(dataset, direction, start[kColumn], start[kRow], size[kColumn],
                            size[kRow], samples, size[kColumn], size[kRow], GdalType(layout.type),
                            size[kBand], bands.data(), step[kColumn], step[kRow], step[kBand],
                            nullptr) != CE_None) {
    FailInGdal(direction == GF_Read ? "is damaged or cut short" : "cannot be written");
  }
}

}  // namespace frhd::formats
