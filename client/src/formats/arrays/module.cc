#include "formats/base/module.h"

#include "formats/arrays/arrays.h"
#include "formats/catalog/catalog.h"

namespace frhd::formats {
namespace {

std::unique_ptr<MutableArrayFile> OpenProduct(const std::filesystem::path& path, bool to_change) {
  const bool is_classic = File::Open(path).Head(3) == "CDF";
  return is_classic ? OpenClassicNetcdf(path, to_change) : OpenHdf5(path, to_change);
}

std::unique_ptr<SourceReader> OpenArrays(Format format, const std::filesystem::path& path,
                                         const ReadOptions& options) {
  const bool is_product = format != Format::kMatlab;
  return ReadCube(is_product ? OpenProduct(path, false) : OpenMatlab(path), path, options,
                  is_product);
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const ArraysModule frhd_module = {
    .open = OpenArrays,
    .create_matlab = CreateMatlab,
    .create_cf = CreateCf,
    .create_copy =
        [](const std::filesystem::path& path, const CubeInfo& info, const Product& product) {
          return WriteCopy(path, info, product, OpenProduct);
        },
};

}  // namespace frhd::formats
