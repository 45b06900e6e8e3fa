#include "formats/images/map_info.h"

#include <cpl_vsi.h>
#include <fmt/core.h>

#include <atomic>

#include "formats/base/metadata.h"
#include "formats/envi/fields.h"
#include "formats/images/dataset.h"

namespace frhd::formats {
namespace {

// An ENVI file of one pixel, in GDAL's memory.
class Stub {
 public:
  Stub() {
    static std::atomic<int> count = 0;
    folder_ = fmt::format("/vsimem/frhd{}", count++);
    VSIMkdir(folder_.c_str(), 0700);
  }
  Stub(const Stub&) = delete;
  ~Stub() { VSIRmdirRecursive(folder_.c_str()); }

  std::string data() const { return folder_ + "/stub.img"; }
  std::string header() const { return folder_ + "/stub.hdr"; }

  static void Put(const std::string& name, const std::string& bytes) {
    VSILFILE* file = VSIFOpenL(name.c_str(), "wb");
    if (file == nullptr) FailInGdal("cannot translate its map position");
    VSIFWriteL(bytes.data(), 1, bytes.size(), file);
    VSIFCloseL(file);
  }

 private:
  std::string folder_;
};

}  // namespace

Metadata ToMapKeys(Transform transform, const std::string& crs) {
  const Stub stub;
  {
    const Dataset dataset(
        GDALCreate(GDALGetDriverByName("ENVI"), stub.data().c_str(), 1, 1, 1, GDT_Byte, nullptr));
    if (!dataset) FailInGdal("cannot translate its map position");
    GDALSetGeoTransform(dataset.get(), transform.data());
    GDALSetProjection(dataset.get(), crs.c_str());
  }
  vsi_l_offset size = 0;
  const GByte* text = VSIGetMemFileBuffer(stub.header().c_str(), &size, FALSE);
  std::vector<std::string> warnings;
  Metadata fields = ParseEnviFields({reinterpret_cast<const char*>(text), size}, warnings);
  std::erase_if(fields,
                [](const Field& field) { return std::ranges::count(kMapKeys, field.key) == 0; });
  return fields;
}

std::string CrsOfMapKeys(const Metadata& metadata) {
  std::string header = "ENVI\nsamples = 1\nlines = 1\nbands = 1\ndata type = 1\ninterleave = bsq\n";
  for (const char* key : kMapKeys) {
    const std::string value = Text(metadata, key);
    if (!value.empty()) header += FormatEnviField({key, fmt::format("{{{}}}", value)});
  }
  const Stub stub;
  Stub::Put(stub.header(), header);
  Stub::Put(stub.data(), "  ");
  constexpr const char* kDrivers[] = {"ENVI", nullptr};
  const Dataset dataset(
      GDALOpenEx(stub.data().c_str(), GDAL_OF_RASTER, kDrivers, nullptr, nullptr));
  const std::string crs = dataset ? GDALGetProjectionRef(dataset.get()) : "";
  return crs.empty() || crs.starts_with("LOCAL_CS") ? FindCrs(metadata) : crs;
}

}  // namespace frhd::formats
