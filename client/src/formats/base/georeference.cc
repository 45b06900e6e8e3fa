#include "formats/base/georeference.h"

#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "formats/base/metadata.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

// "map info" is a projection's name, six numbers, and then its zone, datum and "name=value" items.
constexpr size_t kMapInfoHead = 7;

// As GDAL reads it, except that the grid turns about the tie point, where GDAL turns it about the
// first pixel.
std::optional<Transform> MapInfoTransform(const std::vector<std::string>& items) {
  if (items.size() < kMapInfoHead) return std::nullopt;
  std::array<double, 6> numbers{};
  for (size_t i = 0; i < numbers.size(); ++i) {
    numbers[i] = ParseNumber(items[i + 1]).value_or(NAN);
    if (!std::isfinite(numbers[i])) return std::nullopt;
  }
  double degrees = 0;
  for (const std::string& item : items) {
    if (SameKey(item.substr(0, 8), "rotation")) {
      degrees = ParseNumber(item.substr(item.find('=') + 1)).value_or(0);
    }
  }
  const auto [column, row, x, y, width, height] = numbers;
  const double sin = std::sin(degrees * std::numbers::pi / 180);
  const double cos = std::cos(degrees * std::numbers::pi / 180);
  Transform t{x, cos * width, sin * width, y, sin * height, -cos * height};
  if (std::abs(degrees) == 180) t = {x, width, 0, y, 0, height};  // South is up.
  t[0] -= (column - 1) * t[1] + (row - 1) * t[2];
  t[3] -= (column - 1) * t[4] + (row - 1) * t[5];
  return t;
}

}  // namespace

std::optional<Transform> FindTransform(const Metadata& metadata) {
  for (const std::string_view key : {kExactTransformKey, kTransformKey}) {
    const std::vector<double> t = Numbers(metadata, key, 6);
    if (!t.empty()) return Transform{t[0], t[1], t[2], t[3], t[4], t[5]};
  }
  return MapInfoTransform(Items(metadata, "map info"));
}

void SetTransform(Metadata& metadata, const Transform& t) {
  if (t[1] <= 0 || t[2] != 0 || t[4] != 0) return SetNumbers(metadata, kTransformKey, t);
  Set(metadata, "map info",
      fmt::format("{{Arbitrary, 1, 1, {}, {}, {}, {}, 0, North{}}}", t[0], t[3], t[1],
                  std::abs(t[5]), t[5] > 0 ? ", rotation=180" : ""));
}

std::string FindCrs(const Metadata& metadata) {
  std::string crs = Text(metadata, kExactCrsKey);
  if (crs.empty()) crs = Text(metadata, "coordinate system string");
  std::erase(crs, '\n');
  return crs;
}

std::string CrsName(const Metadata& metadata) {
  const std::vector<std::string> parts = absl::StrSplit(FindCrs(metadata), '"');
  const std::string name = parts.size() > 2 ? parts[1] : "";
  std::vector<std::string> items = Items(metadata, "map info");
  const bool is_named = !name.empty() && !SameKey(name, "unnamed") && !SameKey(name, "unknown");
  if (is_named || items.size() < kMapInfoHead) return is_named ? parts[1] : "";
  if (SameKey(items[0], "Arbitrary")) return "";
  items.erase(items.begin() + 1, items.begin() + kMapInfoHead);
  std::erase_if(items, [](const std::string& item) { return item.find('=') != std::string::npos; });
  return absl::StrJoin(items, " ");
}

}  // namespace frhd::formats
