// The one path for all formats that need nothing of their own.
#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <cpl_string.h>

#include "formats/base/error.h"
#include "formats/base/text.h"
#include "formats/catalog/catalog.h"
#include "formats/images/images.h"
#include "formats/images/raster.h"
#include "formats/missions.h"

namespace frhd::formats {
namespace {

// Null if no driver knows it. GDAL's ENVI driver would read a file that is cut short as zeros.
Dataset OpenKnown(const std::string& name, unsigned kind) {
  CPLStringList drivers;
  for (int i = 0; i < GDALGetDriverCount(); ++i) {
    const char* driver = GDALGetDriverShortName(GDALGetDriver(i));
    if (driver != std::string_view("ENVI")) drivers.AddString(driver);
  }
  CPLErrorReset();
  Dataset dataset(GDALOpenEx(name.c_str(), kind, drivers.List(), nullptr, nullptr));
  if (!dataset && CPLGetLastErrorType() >= CE_Failure) FailInGdal("cannot be read");
  return dataset;
}

// The one that `variable` names, or else the only one that can be a cube.
Dataset OpenSubdataset(GDALDatasetH container, const std::string& variable, Source& source) {
  std::vector<std::pair<std::string, Dataset>> cubes;
  const Metadata items = ItemsOf(container, "SUBDATASETS");
  const std::string word = absl::AsciiStrToLower(variable);
  std::vector<std::string> all;
  for (size_t i = 0; i + 1 < items.size(); i += 2) {  // A name, and then its description.
    const std::string& about = items[i + 1].value;
    all.push_back(fmt::format("{}: {}", i / 2 + 1, about));
    const bool is_number = ParseNumber(word).has_value();
    const bool fits = variable.empty() ? !HasWord(about, missions::kAuxiliaryWords)
                      : is_number      ? word == std::to_string(i / 2 + 1)
                                  : absl::AsciiStrToLower(about).find(word) != std::string::npos;
    Dataset dataset = fits ? OpenKnown(items[i].value, GDAL_OF_RASTER) : nullptr;
    if (dataset && GDALGetRasterCount(dataset.get()) > (variable.empty() ? 1 : 0)) {
      cubes.emplace_back(about, std::move(dataset));
    }
  }
  if (all.empty()) Fail("has no bands");
  if (cubes.size() != 1) {
    Fail("has several images: pick one with --variable from {}", absl::StrJoin(all, "; "));
  }
  source.Decide("cube",
                fmt::format("{}, {}", cubes[0].first,
                            variable.empty() ? "the only image that can be one" : "by --variable"));
  return std::move(cubes[0].second);
}

}  // namespace

std::unique_ptr<SourceReader> OpenAnyRaster(const std::filesystem::path& path,
                                            const ReadOptions& options) {
  if (GDALGetDriverByName("VRT") == nullptr) return nullptr;  // See StartGdal.
  const std::string name = GdalName(path);
  // A Zarr store has named arrays, as NetCDF has, and so does a file that has no bands of its own.
  const bool is_store = std::filesystem::is_directory(path);
  Dataset dataset = is_store ? nullptr : OpenKnown(name, GDAL_OF_RASTER);
  if (!dataset && !is_store) return nullptr;
  if (is_store || GDALGetRasterCount(dataset.get()) == 0) {
    if (Dataset arrays = OpenKnown(name, GDAL_OF_MULTIDIM_RASTER)) {
      return ReadCube(ListArrays(std::move(arrays)), path, options, /*is_product=*/false);
    }
    if (is_store) Fail("cannot be read as a Zarr store");
  }
  Source source{GDALGetDriverShortName(GDALGetDatasetDriver(dataset.get())),
                FilesOf(dataset.get(), path)};
  if (GDALGetRasterCount(dataset.get()) == 0) {
    dataset = OpenSubdataset(dataset.get(), options.variable, source);
  }
  return ReadRaster(std::move(source), std::move(dataset), options);
}

}  // namespace frhd::formats
