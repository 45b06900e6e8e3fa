#include "formats/images/dataset.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <gdal_frmts.h>
#include <ogr_srs_api.h>
#include <tiffio.h>

#include <algorithm>
#include <mutex>
#include <numeric>

#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/slabs.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

#if GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 7, 0)
constexpr GDALDataType kSignedByte = GDT_Int8;
#else
constexpr GDALDataType kSignedByte = GDT_Byte;  // With a note in the metadata.
#endif

// In the order of SampleType.
constexpr GDALDataType kGdalTypes[] = {GDT_Byte,    kSignedByte, GDT_UInt16, GDT_Int16,
                                       GDT_UInt32,  GDT_Int32,   GDT_UInt64, GDT_Int64,
                                       GDT_Unknown, GDT_Float32, GDT_Float64};

SampleType TypeOf(GDALDatasetH dataset) {
  GDALRasterBandH band = GDALGetRasterBand(dataset, 1);
  GDALDataType type = GDALGetRasterDataType(band);
  for (int number = 2; number <= GDALGetRasterCount(dataset); ++number) {
    const GDALDataType other = GDALGetRasterDataType(GDALGetRasterBand(dataset, number));
    if (other != type) type = GDALDataTypeUnion(type, other);
  }
  const char* note = GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE");
  if (note != nullptr && note == std::string_view("SIGNEDBYTE")) return SampleType::kInt8;
  const std::optional<SampleType> known = SampleTypeOf(type);
  if (GDALDataTypeIsComplex(type) != 0) Fail("complex samples cannot be denoised");
  if (!known) Fail("{} samples cannot be read", GDALGetDataTypeName(type));
  return *known;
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

void StartGdal(bool all_drivers) {
  static std::once_flag once;
  std::call_once(once, [&] {
    CPLSetErrorHandler(CPLQuietErrorHandler);
    // GDAL 3.10 tells only libtiff's handler of a write that met a full disk, and goes on.
    TIFFSetErrorHandler([](const char* /*module*/, const char* format, va_list arguments) {
      CPLErrorV(CE_Failure, CPLE_FileIO, format, arguments);
    });
    GDALSetCacheMax64(int64_t{16} << 20);  // Blocks are used once.
    OSRSetPROJEnableNetwork(0);
    CPLSetConfigOption("GDAL_VRT_ENABLE_PYTHON", "NO");
    CPLSetConfigOption("GDAL_ONE_BIG_READ", "NO");  // That way reads what a file lacks as zeros.
    if (all_drivers) return GDALAllRegister();
    GDALRegister_GTiff();
    GDALRegister_PNG();
    GDALRegister_ENVI();
    GDALRegister_netCDF();
  });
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

Metadata ItemsOf(GDALMajorObjectH object, const char* domain) {
  Metadata items;
  for (char** item = GDALGetMetadata(object, domain); item != nullptr && *item != nullptr; ++item) {
    const std::string text = ToUtf8(*item);
    const size_t equals = text.find('=');
    if (equals != std::string::npos)
      items.push_back({text.substr(0, equals), text.substr(equals + 1)});
  }
  return items;
}

std::vector<std::filesystem::path> FilesOf(GDALDatasetH dataset,
                                           const std::filesystem::path& path) {
  const std::string folder = GdalName(FolderOf(path) / "");
  std::vector<std::filesystem::path> files{path};
  const CPLStringList names(GDALGetFileList(dataset));
  for (int i = 0; i < names.size(); ++i) {
    const std::string name = names[i];
    if (name.find("://") != std::string::npos || !VSIIsLocal(name.c_str()) ||
        name.starts_with("/vsistdin")) {
      Fail("refers to {}, but only local files are read", Quoted(name));
    }
    const std::filesystem::path file =
        name.starts_with(folder) ? path.parent_path() / name.substr(folder.size()) : name.c_str();
    if (name != GdalName(path) && file != path) files.push_back(file);
  }
  return files;
}

void FailInGdal(std::string_view action) {
  std::string message = CPLGetLastErrorMsg();
  if (const size_t at = message.find("/./"); at != std::string::npos) message.erase(at, 2);
  Fail("{}: {}", action, message);
}

Layout LayoutOf(GDALDatasetH dataset) {
  const char* interleave = GDALGetMetadataItem(dataset, "INTERLEAVE", "IMAGE_STRUCTURE");
  const std::string_view by = interleave != nullptr ? interleave : "";
  return {static_cast<uint64_t>(GDALGetRasterYSize(dataset)),
          static_cast<uint64_t>(GDALGetRasterXSize(dataset)),
          static_cast<uint64_t>(GDALGetRasterCount(dataset)),
          TypeOf(dataset),
          {by == "PIXEL"  ? Interleave::kBip
           : by == "LINE" ? Interleave::kBil
                          : Interleave::kBsq}};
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

std::optional<SampleType> SampleTypeOf(GDALDataType type) {
  const auto* known = std::ranges::find(kGdalTypes, type);
  if (known == std::end(kGdalTypes) || type == GDT_Unknown) return std::nullopt;
  return static_cast<SampleType>(known - kGdalTypes);
}

void Transfer(GDALRWFlag direction, GDALDatasetH dataset, const Layout& layout, uint64_t first,
              uint64_t count, std::byte* samples) {
  const Index extents = Extents(layout);
  const Box box = BoxOf(layout, first, count);
  std::array<int, 3> start{};
  std::array<int, 3> size{};
  std::array<GSpacing, 3> step{};
  for (size_t i = 0; i < 3; ++i) {
    start[i] = static_cast<int>(box.start[i]);
    size[i] = static_cast<int>(box.size[i]);
    const uint64_t bytes = Strides(extents, layout.order)[i] * SampleBytes(layout.type);
    step[i] = static_cast<GSpacing>(bytes);
  }
  std::vector<int> bands(size[kBand]);
  std::iota(bands.begin(), bands.end(), start[kBand] + 1);
  CPLErrorReset();
  if (GDALDatasetRasterIOEx(dataset, direction, start[kColumn], start[kRow], size[kColumn],
                            size[kRow], samples, size[kColumn], size[kRow], GdalType(layout.type),
                            size[kBand], bands.data(), step[kColumn], step[kRow], step[kBand],
                            nullptr) != CE_None ||
      CPLGetLastErrorType() >= CE_Failure) {
    FailInGdal(direction == GF_Read ? "is damaged or cut short" : "cannot be written");
  }
}

}  // namespace frhd::formats
