#include "formats/images/tags.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <fmt/core.h>

#include <algorithm>

#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/envi/header.h"
#include "formats/images/dataset.h"
#include "formats/images/geo_tags.h"

namespace frhd::formats {
namespace {

constexpr const char* kDescriptionTag = "TIFFTAG_IMAGEDESCRIPTION";
constexpr const char* kNoData = "data ignore value";
constexpr const char* kScales = "data gain values";
constexpr const char* kOffsets = "data offset values";
constexpr const char* kNames = "band names";
constexpr const char* kUnits = "data units";
constexpr const char* kWavelengthUnits = "wavelength units";
// Lists that have the same name as the item of each band. All others get a prefix.
constexpr const char* kSpectralLists[] = {"wavelength", "fwhm", "bbl"};
constexpr std::string_view kBandPrefix = "band item ";

// Whether it describes the input's samples or pages, and would be wrong for a result.
bool GoesStale(const Field& item) {
  const std::string& value = item.value;
  return item.key.starts_with("STATISTICS_") || item.key.ends_with("SAMPLEVALUE") ||
         item.key.starts_with("Band_") || IsEnviLayoutKey(item.key) || IsPrivateKey(item.key) ||
         (item.key == kDescriptionTag &&
          (value.starts_with("{\"shape\"") || value.starts_with("ImageJ=") ||
           value.starts_with("<?xml") || value.starts_with("<OME")));
}

void ReadDatasetItems(GDALDatasetH dataset, Metadata& metadata) {
  for (Field& item : ItemsOf(dataset, "ENVI")) {
    std::ranges::replace(item.key, '_', ' ');
    // The dataset's own georeferencing and no-data overrule what it was once converted from.
    const bool overruled =
        item.key == "map info" || item.key == "coordinate system string" || item.key == kNoData;
    if (!overruled && !GoesStale(item)) Set(metadata, item.key, item.value);
  }
  for (const Field& item : ItemsOf(dataset)) {
    if (GoesStale(item)) continue;
    if (item.key == kDescriptionTag) {
      Set(metadata, "description", fmt::format("{{{}}}", item.value));
    } else {
      Set(metadata, SameKey(item.key, "wavelength_units") ? kWavelengthUnits : item.key,
          item.value);
    }
  }
}

// Writes one item of a list to each band, and takes the list out of the metadata.
template <typename Setter>
void Distribute(Metadata& metadata, const std::string& key, GDALDatasetH dataset,
                const Setter& set) {
  const int count = GDALGetRasterCount(dataset);
  std::vector<std::string> items = Texts(metadata, key);
  if (std::cmp_not_equal(items.size(), count)) {
    items.clear();
    for (const double number : Numbers(metadata, key, count)) items.push_back(FormatNumber(number));
  }
  if (items.empty()) return;
  for (int band = 0; band < count; ++band) {
    if (!items[band].empty()) set(GDALGetRasterBand(dataset, band + 1), items[band].c_str());
  }
  Erase(metadata, key);
}

void WriteBandTags(Metadata& metadata, GDALDatasetH dataset) {
  const std::string units = Text(metadata, kUnits);
  const std::string wavelength_units = Text(metadata, kWavelengthUnits);
  for (int number = 1; number <= GDALGetRasterCount(dataset); ++number) {
    GDALRasterBandH band = GDALGetRasterBand(dataset, number);
    if (!units.empty()) GDALSetRasterUnitType(band, units.c_str());
    if (!wavelength_units.empty()) {
      GDALSetMetadataItem(band, "wavelength_units", wavelength_units.c_str(), nullptr);
    }
  }
  Erase(metadata, kUnits);
  Erase(metadata, kWavelengthUnits);
  Distribute(metadata, kNames, dataset, GDALSetDescription);
  Distribute(metadata, kScales, dataset, [](GDALRasterBandH band, const char* item) {
    GDALSetRasterScale(band, ParseNumber(item).value_or(1));
  });
  Distribute(metadata, kOffsets, dataset, [](GDALRasterBandH band, const char* item) {
    GDALSetRasterOffset(band, ParseNumber(item).value_or(0));
  });
  for (const Field& field : Metadata(metadata)) {
    const std::string lower = absl::AsciiStrToLower(field.key);
    const bool is_spectral = std::ranges::count(kSpectralLists, lower) > 0;
    if (!is_spectral && !field.key.starts_with(kBandPrefix)) continue;
    const std::string name = is_spectral ? lower : field.key.substr(kBandPrefix.size());
    Distribute(metadata, field.key, dataset, [&](GDALRasterBandH band, const char* item) {
      GDALSetMetadataItem(band, name.c_str(), item, nullptr);
    });
  }
}

void WriteNoData(double value, GDALDatasetH dataset) {
  for (int number = 1; number <= GDALGetRasterCount(dataset); ++number) {
    GDALRasterBandH band = GDALGetRasterBand(dataset, number);
    // The limits of 64-bit integers round upwards in a double.
    if (GDALGetRasterDataType(band) == GDT_Int64 && value >= 0x1p63) {
      GDALSetRasterNoDataValueAsInt64(band, INT64_MAX);
    } else if (GDALGetRasterDataType(band) == GDT_UInt64 && value >= 0x1p64) {
      GDALSetRasterNoDataValueAsUInt64(band, UINT64_MAX);
    } else {
      GDALSetRasterNoDataValue(band, value);
    }
  }
}

}  // namespace

BandTags ReadBandTags(GDALRasterBandH band) {
  BandTags tags;
  for (const auto& [name, key] :
       {std::pair("CENTRAL_WAVELENGTH_UM", "wavelength"), {"FWHM_UM", "fwhm"}}) {
    const char* value = GDALGetMetadataItem(band, name, "IMAGERY");
    if (value == nullptr || GDALGetMetadataItem(band, "wavelength", nullptr) != nullptr) continue;
    tags[key] = value;
    tags[kWavelengthUnits] = "Micrometers";
  }
  for (const Field& item : ItemsOf(band)) {
    const std::string lower = absl::AsciiStrToLower(item.key);
    if (std::ranges::count(kSpectralLists, lower) > 0) {
      tags[lower] = item.value;
    } else if (lower == "netcdf_dim_wavelength" || lower == "bandwidth") {
      tags.emplace(lower == "bandwidth" ? "fwhm" : "wavelength", item.value);
    } else if (lower == "wavelength_units" || lower == "wavelength_unit") {
      tags[kWavelengthUnits] = item.value;
    } else if (!GoesStale(item)) {
      tags[std::string(kBandPrefix) + item.key] = item.value;
    }
  }
  int has_no_data = 0;
  const double no_data = GDALGetRasterNoDataValue(band, &has_no_data);
  if (has_no_data != 0) tags[kNoData] = FormatNumber(no_data);
  const double scale = GDALGetRasterScale(band, nullptr);
  const double offset = GDALGetRasterOffset(band, nullptr);
  if (scale != 1) tags[kScales] = FormatNumber(scale);
  if (offset != 0) tags[kOffsets] = FormatNumber(offset);
  tags[kNames] = GDALGetDescription(band);
  tags[kUnits] = GDALGetRasterUnitType(band);
  std::erase_if(tags, [](const auto& tag) { return tag.second.empty(); });
  return tags;
}

std::vector<BandTags> ReadEachBand(GDALDatasetH dataset, std::span<const int> numbers) {
  std::vector<BandTags> tags;
  for (const int number : numbers) tags.push_back(ReadBandTags(GDALGetRasterBand(dataset, number)));
  return tags;
}

Metadata ReadTags(GDALDatasetH dataset, const std::vector<BandTags>& bands,
                  std::vector<std::string>& warnings) {
  Metadata metadata;
  ReadDatasetItems(dataset, metadata);
  ReadGeoTags(dataset, metadata, warnings);
  BandTags firsts;
  for (const BandTags& tags : bands) firsts.insert(tags.begin(), tags.end());
  for (const auto& [key, first] : firsts) {
    if (key == kNoData || key == kUnits || key == kWavelengthUnits) {
      Set(metadata, key, first);
      continue;
    }
    const std::string otherwise = key == kScales || key == "bbl" ? "1" : key == kOffsets ? "0" : "";
    std::vector<std::string> items(bands.size(), otherwise);
    for (size_t band = 0; band < bands.size(); ++band) {
      if (bands[band].contains(key)) items[band] = bands[band].at(key);
    }
    SetTexts(metadata, key, std::move(items));
  }
  return metadata;
}

void WriteTags(const CubeInfo& info, GDALDatasetH dataset) {
  Metadata metadata = OutputMetadata(info);
  WriteGeoTags(metadata, dataset);
  WriteBandTags(metadata, dataset);
  if (const std::optional<double> no_data = ParseNumber(Text(metadata, kNoData))) {
    WriteNoData(*no_data, dataset);
    Erase(metadata, kNoData);
  }
  std::string comments;
  for (const auto& [key, value] : metadata) {
    if (key == kCommentKey) {
      comments += (comments.empty() ? "" : "\n") + value;
    } else if (SameKey(key, "description")) {
      GDALSetMetadataItem(dataset, kDescriptionTag, Text(metadata, key).c_str(), nullptr);
    } else if (!IsPrivateKey(key)) {  // To GDAL a colon ends a name too.
      GDALSetMetadataItem(dataset, absl::StrReplaceAll(key, {{":", "_"}}).c_str(), value.c_str(),
                          nullptr);
    }
  }
  if (!comments.empty()) GDALSetMetadataItem(dataset, "header comments", comments.c_str(), nullptr);
}

}  // namespace frhd::formats
