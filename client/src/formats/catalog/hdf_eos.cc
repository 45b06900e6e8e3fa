#include "formats/catalog/hdf_eos.h"

#include <absl/strings/str_split.h>
#include <fmt/core.h>

#include <cmath>

#include "formats/base/metadata.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

// The part of the text from the grid or swath that holds the cube, up to the next.
std::string StructureOf(const Surroundings& around) {
  const std::string all = around.String("structmetadata.0");
  const std::vector<std::string> path = absl::StrSplit(around.cube().name, '/');
  for (const char* kind : {"GridName", "SwathName"}) {
    for (const std::string& group : path) {
      const size_t start = all.find(fmt::format("{}=\"{}\"", kind, group));
      if (start != std::string::npos) return all.substr(start, all.find(kind, start + 1) - start);
    }
  }
  return "";
}

// The items of the first "key=(a,b)" or "key=a" from `start` on.
std::vector<std::string> ItemsAfter(const std::string& text, std::string_view key,
                                    size_t start = 0) {
  const size_t at = text.find(fmt::format("{}=", key), start);
  if (at == std::string::npos) return {};
  const size_t value = at + key.size() + 1;
  return absl::StrSplit(text.substr(value, text.find('\n', value) - value),
                        absl::ByAnyChar("(),\"\r"), absl::SkipWhitespace());
}

// Degrees are packed as DDDMMMSSS.SS.
double UnpackedDegrees(double packed) {
  const double size = std::abs(packed);
  const double minutes = std::floor(std::fmod(size, 1e6) / 1e3) + std::fmod(size, 1e3) / 60;
  return std::copysign(std::floor(size / 1e6) + minutes / 60, packed);
}

}  // namespace

std::vector<std::string> EosDimensions(const Surroundings& around) {
  const std::string text = StructureOf(around);
  const size_t field = text.find(fmt::format("FieldName=\"{}\"", around.cube().Leaf()));
  return field == std::string::npos ? std::vector<std::string>()
                                    : ItemsAfter(text, "DimList", field);
}

std::optional<EosGrid> FindEosGrid(const Surroundings& around, const Layout& layout) {
  constexpr int kDegrees = 4326;
  constexpr int kUtmNorth = 32600;
  constexpr int kUtmSouth = 32700;
  constexpr double kWgs84 = 12;
  const std::string text = StructureOf(around);
  const auto word = [&](const char* key, size_t index = 0) {
    const std::vector<std::string> items = ItemsAfter(text, key);
    return index < items.size() ? items[index] : "";
  };
  const bool in_degrees = word("Projection").ends_with("_GEO");
  const auto number = [&](const char* key, size_t index = 0) {
    return ParseNumber(word(key, index)).value_or(NAN);
  };
  const auto corner = [&](const char* key, size_t index) {
    return in_degrees ? UnpackedDegrees(number(key, index)) : number(key, index);
  };
  const double left = corner("UpperLeftPointMtrs", 0);
  const double top = corner("UpperLeftPointMtrs", 1);
  const double width = (corner("LowerRightMtrs", 0) - left) / static_cast<double>(layout.columns);
  const double height = (corner("LowerRightMtrs", 1) - top) / static_cast<double>(layout.rows);
  if (!std::isnormal(width) || !std::isnormal(height)) return std::nullopt;

  EosGrid grid{{left, width, 0, top, 0, height}};
  const double zone = number("ZoneCode");
  if (in_degrees) {
    grid.epsg = kDegrees;
  } else if (word("Projection").ends_with("_UTM") && number("SphereCode") == kWgs84 &&
             std::abs(zone) >= 1 && std::abs(zone) <= 60) {
    grid.epsg = (zone > 0 ? kUtmNorth : kUtmSouth) + static_cast<int>(std::abs(zone));
  }
  return grid;
}

}  // namespace frhd::formats
