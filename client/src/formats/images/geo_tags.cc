#include "formats/images/geo_tags.h"

#include <absl/strings/str_join.h>
#include <cpl_string.h>
#include <ogr_spatialref.h>

#include <algorithm>
#include <cmath>

#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/images/map_info.h"

namespace frhd::formats {
namespace {

// GDAL's items in the order of ENVI's "rpc info", and how many numbers each has.
constexpr std::pair<const char*, int> kRpcItems[] = {
    {"LINE_OFF", 1},        {"SAMP_OFF", 1},       {"LAT_OFF", 1},         {"LONG_OFF", 1},
    {"HEIGHT_OFF", 1},      {"LINE_SCALE", 1},     {"SAMP_SCALE", 1},      {"LAT_SCALE", 1},
    {"LONG_SCALE", 1},      {"HEIGHT_SCALE", 1},   {"LINE_NUM_COEFF", 20}, {"LINE_DEN_COEFF", 20},
    {"SAMP_NUM_COEFF", 20}, {"SAMP_DEN_COEFF", 20}};
constexpr size_t kRpcNumbers = 90;

bool AreClose(const Transform& a, const Transform& b) {
  const double pixel = std::hypot(a[1], a[2]);
  return std::ranges::equal(a, b, [&](double x, double y) {
    return std::abs(x - y) <= 1e-9 * pixel + 1e-13 * std::abs(x);
  });
}

void ReadTransform(const Transform& transform, const std::string& crs, Metadata& metadata,
                   std::vector<std::string>& warnings) {
  Metadata fields = ToMapKeys(transform, crs);
  const std::optional<Transform> kept = FindTransform(fields);
  if (!AreClose(transform, kept.value_or(Transform{0, 1, 0, 0, 0, 1}))) {
    Erase(fields, "map info");
    SetNumbers(fields, kTransformKey, transform);
    warnings.emplace_back(
        "ENVI's 'map info' cannot hold its sheared or mirrored grid; a GeoTIFF result keeps it");
  }
  for (const Field& field : fields) Set(metadata, field.key, field.value);
  SetNumbers(metadata, kExactTransformKey, transform);
}

// ENVI counts pixels from 1, and puts the latitude first.
void ReadControlPoints(GDALDatasetH dataset, Metadata& metadata) {
  std::vector<double> numbers;
  for (const GDAL_GCP& point : std::span(GDALGetGCPs(dataset), GDALGetGCPCount(dataset))) {
    numbers.insert(numbers.end(),
                   {point.dfGCPPixel + 1, point.dfGCPLine + 1, point.dfGCPY, point.dfGCPX});
  }
  if (!numbers.empty()) SetNumbers(metadata, "geo points", numbers);
}

bool WriteControlPoints(const Metadata& metadata, OGRSpatialReference crs, GDALDatasetH dataset) {
  const std::vector<double> numbers =
      Numbers(metadata, "geo points", Items(metadata, "geo points").size());
  if (numbers.empty() || numbers.size() % 4 != 0) return false;
  char no_name[] = "";
  std::vector<GDAL_GCP> points;
  for (size_t i = 0; i < numbers.size(); i += 4) {
    points.push_back(
        {no_name, no_name, numbers[i] - 1, numbers[i + 1] - 1, numbers[i + 3], numbers[i + 2], 0});
  }
  if (crs.IsEmpty()) crs.SetWellKnownGeogCS("WGS84");
  return GDALSetGCPs2(dataset, static_cast<int>(points.size()), points.data(), &crs) == CE_None;
}

void ReadPolynomials(GDALDatasetH dataset, Metadata& metadata) {
  std::vector<double> numbers;
  for (const auto& [name, count] : kRpcItems) {
    const char* item = GDALGetMetadataItem(dataset, name, "RPC");
    if (item == nullptr) return;
    std::ranges::copy(Numbers({{name, item}}, name, count), std::back_inserter(numbers));
  }
  if (numbers.size() == kRpcNumbers) SetNumbers(metadata, "rpc info", numbers);
}

bool WritePolynomials(const Metadata& metadata, GDALDatasetH dataset) {
  const std::vector<std::string> numbers = Items(metadata, "rpc info");
  if (numbers.size() < kRpcNumbers) return false;
  CPLStringList items;
  auto next = numbers.begin();
  for (const auto& [name, count] : kRpcItems) {
    items.SetNameValue(name, absl::StrJoin(next, next + count, " ").c_str());
    next += count;
  }
  return GDALSetMetadata(dataset, items.List(), "RPC") == CE_None;
}

}  // namespace

void SetPosition(const std::optional<Transform>& transform, const std::string& crs,
                 Metadata& metadata, std::vector<std::string>& warnings) {
  if (!crs.empty()) {
    Set(metadata, kExactCrsKey, crs);
    Set(metadata, "coordinate system string", std::string("{").append(crs).append("}"));
  }
  if (transform) ReadTransform(*transform, crs, metadata, warnings);
}

OGRSpatialReference CrsOf(const Metadata& metadata) {
  const bool is_exact = !Text(metadata, kExactCrsKey).empty();
  const std::string text =
      is_exact || Text(metadata, "map info").empty() ? FindCrs(metadata) : CrsOfMapKeys(metadata);
  OGRSpatialReference crs;
  crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  if (!text.empty() && crs.importFromWkt(text.c_str()) != OGRERR_NONE) crs.Clear();
  return crs;
}

void ReadGeoTags(GDALDatasetH dataset, Metadata& metadata, std::vector<std::string>& warnings) {
  std::string crs = GDALGetProjectionRef(dataset);
  if (crs.empty()) crs = GDALGetGCPProjection(dataset);
  Transform transform;
  const bool is_placed = GDALGetGeoTransform(dataset, transform.data()) == CE_None;
  SetPosition(is_placed ? std::optional(transform) : std::nullopt, crs, metadata, warnings);
  ReadControlPoints(dataset, metadata);
  ReadPolynomials(dataset, metadata);
}

void WriteGeoTags(Metadata& metadata, GDALDatasetH dataset) {
  OGRSpatialReference crs = CrsOf(metadata);
  const bool has_crs = !crs.IsEmpty();
  std::optional<Transform> transform = FindTransform(metadata);
  if (!transform && WriteControlPoints(metadata, crs, dataset)) {
    Erase(metadata, "geo points");
  } else if (has_crs) {
    GDALSetSpatialRef(dataset, &crs);
  }
  if (transform) {
    GDALSetGeoTransform(dataset, transform->data());
    Erase(metadata, "map info");
    Erase(metadata, kTransformKey);
  }
  if (has_crs) {
    Erase(metadata, "projection info");
    Erase(metadata, "coordinate system string");
  }
  if (WritePolynomials(metadata, dataset)) Erase(metadata, "rpc info");
}

}  // namespace frhd::formats
