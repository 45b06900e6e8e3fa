#include "formats/catalog/find_position.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "formats/base/georeference.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/catalog/hdf_eos.h"
#include "formats/missions.h"

namespace frhd::formats {
namespace {

constexpr double kSlack = 0.05;  // Of a pixel: coordinates are often single floats.

const Array* GridMapping(const Surroundings& around) {
  const std::string name = around.cube().Attribute("grid_mapping");  // Or "crs: x y".
  if (name.empty()) {
    if (around.cube().attributes.contains("crs_wkt")) return &around.cube();
    const Array* usual = around.Named("spatial_ref");
    return usual != nullptr && usual->attributes.contains("crs_wkt") ? usual : nullptr;
  }
  const std::string path = name.substr(0, name.find(':'));
  return around.Named(path.substr(path.rfind('/') + 1));
}

// Evenly spaced pixels along one axis.
struct Spacing {
  double edge;
  double step;
  bool in_degrees;
  double metres;  // In the coordinate's unit.
};

std::optional<Spacing> SpacingOf(const Surroundings& around, std::optional<size_t> dimension,
                                 std::initializer_list<std::string_view> usual_names) {
  if (!dimension) return std::nullopt;
  const std::string own = absl::AsciiStrToLower(around.cube().Dimension(*dimension));
  const Surroundings::List list = around.Along(*dimension, [&](const std::string& name) {
    const Array* array = around.Named(name);
    return std::ranges::count(usual_names, name) > 0 ||
           (name == own && array != nullptr &&
            array->Attribute("standard_name").starts_with("projection_"));
  });
  const std::vector<double>& centres = list.numbers;
  if (centres.size() < 2) return std::nullopt;
  const double step = (centres.back() - centres.front()) / static_cast<double>(centres.size() - 1);
  for (size_t i = 0; i < centres.size(); ++i) {
    const double miss = centres[i] - centres[0] - step * static_cast<double>(i);
    if (!(std::abs(miss) < 2 * kSlack * std::abs(step))) return std::nullopt;
  }
  return Spacing{centres.front() - step / 2, step, list.units.starts_with("degree"),
                 list.units == "km" || list.units.starts_with("kilomet") ? 1000.0 : 1.0};
}

std::optional<Transform> AsTransform(const std::vector<double>& t) {
  return t.empty() ? std::nullopt : std::optional(Transform{t[0], t[1], t[2], t[3], t[4], t[5]});
}

// Coordinates are cut with the cube, and the attribute is not. But it has more digits, and only it
// can hold a rotation.
std::optional<Transform> Reconciled(std::optional<Transform> stated, const Transform& spaced) {
  if (!stated || (*stated)[2] != 0 || (*stated)[4] != 0) return stated.value_or(spaced);
  constexpr double kSameStep = 1e-3;
  const auto agrees = [&](size_t edge, size_t step) {
    return std::abs((*stated)[edge] - spaced[edge]) < kSlack * std::abs(spaced[step]) &&
           std::abs((*stated)[step] / spaced[step] - 1) < kSameStep;
  };
  return agrees(0, 1) && agrees(3, 5) ? stated : spaced;
}

std::optional<Transform> ByCorners(const Surroundings& around, const Layout& layout) {
  for (const missions::Corners& corners : missions::kCorners) {
    const auto number = [&](std::string_view name) { return around.Number(name).value_or(NAN); };
    const double x = number(corners.first[0]);
    const double y = number(corners.first[1]);
    const double width = (number(corners.last[0]) - x) / static_cast<double>(layout.columns - 1);
    const double height = (number(corners.last[1]) - y) / static_cast<double>(layout.rows - 1);
    if (std::isnormal(width) && std::isnormal(height)) {
      return Transform{x - width / 2, width, 0, y - height / 2, 0, height};
    }
  }
  return std::nullopt;
}

// False easting and northing are in the unit of the coordinates, which has `metres`.
void AddGridMapping(const Array& mapping, double metres, Metadata& metadata) {
  for (auto [name, value] : mapping.attributes) {
    if (const std::optional<double> number = ParseNumber(value);
        number && name.starts_with("false_")) {
      value = FormatNumber(*number * metres);
    }
    if (!name.starts_with('_')) Set(metadata, std::string(kGridMappingPrefix) + name, value);
  }
}

}  // namespace

// EMIT's own "geotransform" is that of another grid than its cube's, and is left alone.
Metadata FindPosition(const Surroundings& around, const Assembly& cube) {
  constexpr double kDegrees = 4326;
  const Shaping& shaping = cube.parts.front().shaping;
  Metadata metadata;
  const std::string crs = around.String("coordinate_system_string");
  if (!crs.empty()) Set(metadata, "coordinate system string", fmt::format("{{{}}}", crs));
  const std::string map_info = around.String("map_info");
  std::optional<Transform> transform = AsTransform(around.Numbers({"geo_transform"}, 6));
  if (!map_info.empty()) {
    Set(metadata, "map info", fmt::format("{{{}}}", map_info));
  } else if (transform) {
    SetTransform(metadata, *transform);
  }
  if (!map_info.empty() || transform) return metadata;

  const Array* mapping = GridMapping(around);
  std::optional<double> epsg = around.Number(missions::kEpsgNames);
  if (mapping != nullptr) {
    transform = AsTransform(Numbers({{"t", mapping->Attribute("geotransform")}}, "t", 6));
  }
  const auto x =
      SpacingOf(around, shaping.dimension[kColumn], {"x", "lon", "longitude", "easting"});
  auto y = SpacingOf(around, shaping.dimension[kRow], {"y", "lat", "latitude", "northing"});
  if (y && cube.is_bottom_up) {
    y->edge += y->step * static_cast<double>(shaping.layout.rows);
    y->step = -y->step;
  }
  const bool is_grid = x && y && !around.cube().Dimension(0).empty();
  const double metres = is_grid && mapping != nullptr ? x->metres : 1;
  if (is_grid) {
    transform = Reconciled(
        transform, {x->edge * metres, x->step * metres, 0, y->edge * metres, 0, y->step * metres});
    if (!epsg && x->in_degrees && mapping == nullptr) epsg = kDegrees;
  } else if (const std::optional<EosGrid> grid = FindEosGrid(around, shaping.layout)) {
    transform = grid->transform;
    if (!epsg) epsg = grid->epsg;
  } else if (!transform) {
    transform = ByCorners(around, shaping.layout);
  }
  if (transform == kPixelGrid) transform.reset();
  if (transform) SetTransform(metadata, *transform);
  if (mapping != nullptr) AddGridMapping(*mapping, metres, metadata);
  if (metres != 1) Set(metadata, kMapUnitsKey, "m");
  if (epsg && transform) Set(metadata, kEpsgKey, FormatNumber(*epsg));

  const auto locates_pixels = [&](std::string_view name) {
    const Array* array = around.Named(name);
    return array != nullptr && array->size() == shaping.layout.rows * shaping.layout.columns;
  };
  if (!transform && (locates_pixels("lat") || locates_pixels("latitude"))) {
    Set(metadata, kGeolocationKey, "yes");
  }
  return metadata;
}

}  // namespace frhd::formats
