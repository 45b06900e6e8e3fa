#include "report/description.h"

#include <absl/strings/str_join.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "formats/base/georeference.h"
#include "formats/base/layout.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"

namespace frhd::report {
namespace {

using formats::Numbers;

// Such as "0-3, 107, 150-163".
std::string BandRuns(const std::vector<uint32_t>& bands) {
  std::vector<std::string> runs;
  for (size_t first = 0, last = 0; first < bands.size(); first = ++last) {
    while (last + 1 < bands.size() && bands[last + 1] == bands[last] + 1) ++last;
    runs.push_back(first == last ? fmt::format("{}", bands[first])
                                 : fmt::format("{}-{}", bands[first], bands[last]));
  }
  return absl::StrJoin(runs, ", ");
}

std::string Span(const std::vector<double>& values, const std::string& units = "") {
  if (values.empty()) return "";
  const auto [low, high] = std::ranges::minmax(values);
  return (low == high ? fmt::format("{:g}", low) : fmt::format("{:g} to {:g}", low, high)) +
         (units.empty() ? "" : " ") + units;
}

std::string Placement(const formats::Transform& t) {
  return fmt::format("corner at ({:.12g}, {:.12g}), pixels of {:g} x {:g}{}", t[0], t[3],
                     std::hypot(t[1], t[4]), std::hypot(t[2], t[5]),
                     t[2] != 0 || t[4] != 0 ? ", rotated" : "");
}

std::vector<std::string> FileNames(const formats::CubeReader& cube) {
  std::vector<std::string> names;
  for (const std::filesystem::path& file : cube.files())
    names.push_back(formats::ToUtf8(file.string()));
  return names;
}

std::string DecisionOn(const formats::CubeReader& cube, std::string_view about) {
  const std::vector<formats::Decision> decisions = cube.decisions();
  const auto found = std::ranges::find(decisions, about, &formats::Decision::about);
  return found == decisions.end() ? "" : found->text;
}

}  // namespace

Facts Describe(const formats::CubeReader& cube) {
  const auto& [layout, metadata, no_data, bad_bands] = cube.info();
  Facts facts;
  const auto add = [&](const char* label, const std::string& value,
                       const char* otherwise = nullptr) {
    if (!value.empty() || otherwise != nullptr) {
      facts.emplace_back(label, value.empty() ? otherwise : formats::Printable(value));
    }
  };
  const std::vector<std::string> files = FileNames(cube);
  add("file", files.size() <= 5 ? absl::StrJoin(files, ", ")
                                : fmt::format("{} and {} more", files.front(), files.size() - 1));
  add("format", cube.format());
  add("variable", Text(metadata, formats::kVariableKey));
  add("chosen as", DecisionOn(cube, "cube"));
  add("shape",
      fmt::format("{} rows x {} columns x {} bands", layout.rows, layout.columns, layout.bands));
  add("axes", DecisionOn(cube, "axes"));
  add("type", fmt::format("{}, {} bytes", formats::TypeName(layout.type), SizeBytes(layout)));
  add("interleave", fmt::format("{}{}", formats::InterleaveName(layout.order.interleave),
                                layout.order.column_major ? ", column-major" : ""));
  const formats::Wavelengths wavelengths = FindWavelengths(cube.info());
  add("wavelengths", Span(wavelengths.values, wavelengths.units), "none");
  add("fwhm", Span(Numbers(metadata, "fwhm", layout.bands), wavelengths.units));
  add("bad bands", bad_bands.empty() ? "" : BandRuns(bad_bands) + " (counted from 0)", "none");
  add("no-data", no_data ? formats::FormatNumber(*no_data) : "", "none");
  add("missing", DecisionOn(cube, "missing"));
  add("scale", Span(Numbers(metadata, "data gain values", layout.bands)));
  add("offset", Span(Numbers(metadata, "data offset values", layout.bands)));
  add("crs", CrsName(metadata), "none");
  const std::optional<formats::Transform> transform = FindTransform(metadata);
  add("position", transform ? Placement(*transform) : "",
      !Text(metadata, "geo points").empty()               ? "by control points"
      : !Text(metadata, formats::kGeolocationKey).empty() ? "by arrays of latitude and longitude"
                                                          : "none");
  std::string description = Text(metadata, "description");
  std::ranges::replace(description, '\n', ' ');
  add("description", description);
  return facts;
}

std::string DescribeAsJson(const formats::CubeReader& cube) {
  using Json = nlohmann::ordered_json;
  const auto& [layout, metadata, no_data, bad_bands] = cube.info();
  const auto or_null = [](const auto& value) { return value.empty() ? Json() : Json(value); };
  const formats::Wavelengths wavelengths = FindWavelengths(cube.info());
  Json json;
  json["files"] = FileNames(cube);
  json["format"] = cube.format();
  json["variable"] = or_null(Text(metadata, formats::kVariableKey));
  json["shape"] = Extents(layout);
  json["rows"] = layout.rows;
  json["columns"] = layout.columns;
  json["bands"] = layout.bands;
  json["type"] = formats::TypeName(layout.type);
  json["size_bytes"] = SizeBytes(layout);
  json["interleave"] = formats::InterleaveName(layout.order.interleave);
  json["column_major"] = layout.order.column_major;
  json["wavelengths"] = or_null(wavelengths.values);
  json["wavelength_units"] = or_null(wavelengths.units);
  json["fwhm"] = or_null(Numbers(metadata, "fwhm", layout.bands));
  json["bad_bands"] = bad_bands;
  json["no_data"] = !no_data                  ? Json()
                    : std::isfinite(*no_data) ? Json(*no_data)
                                              : Json(formats::FormatNumber(*no_data));
  json["scale"] = or_null(Numbers(metadata, "data gain values", layout.bands));
  json["offset"] = or_null(Numbers(metadata, "data offset values", layout.bands));
  json["crs"] = or_null(CrsName(metadata));
  json["crs_wkt"] = or_null(FindCrs(metadata));
  const std::optional<formats::Transform> transform = FindTransform(metadata);
  json["transform"] = transform ? Json(*transform) : Json();
  Json& fields = json["metadata"] = Json::object();
  for (const auto& [key, value] : metadata) {
    if (key != formats::kCommentKey && !formats::IsPrivateKey(key)) fields[key] = value;
  }
  Json& decisions = json["decisions"] = Json::object();
  for (const auto& [about, text] : cube.decisions()) decisions[about] = text;
  json["warnings"] = cube.warnings();
  // Escapes all but ASCII, as a terminal may obey other characters.
  return json.dump(2, ' ', true, Json::error_handler_t::replace);
}

}  // namespace frhd::report
