#include "formats/arrays/find_metadata.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "formats/base/georeference.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

using Names = std::vector<std::string>;

// What lies beside a cube: its attributes, the other arrays, and the file's attributes.
class Surroundings {
 public:
  Surroundings(ArrayFile& file, const Array& cube) : file_(file), cube_(cube) {
    for (const Array& array : file.arrays) nearest_first_.push_back(&array);
    std::ranges::stable_sort(nearest_first_, std::greater(), [&](const Array* array) {
      return std::ranges::mismatch(array->name, cube.name).in1 - array->name.begin();
    });
  }

  // The first list of `count` numbers under one of the names. `units` gets its units.
  std::vector<double> List(const Names& names, uint64_t count, std::string* units = nullptr) const {
    for (const std::string& name : names) {
      std::vector<double> numbers = Numbers({{name, cube_.Attribute(name)}}, name, count);
      if (!numbers.empty()) return numbers;
    }
    for (const Array* array : nearest_first_) {
      if (std::ranges::count(names, array->ShortName()) == 0) continue;
      std::vector<double> numbers = file_.Numbers(*array, count);
      if (numbers.empty()) continue;
      if (units != nullptr) *units = array->Attribute("units");
      // A float's 400.1 is not meant as 400.1000061035156.
      for (double& number : numbers) {
        if (array->type != SampleType::kFloat32 || count == 1) break;
        number = ParseNumber(fmt::format("{}", static_cast<float>(number))).value_or(number);
      }
      return numbers;
    }
    for (const std::string& name : names) {
      std::vector<double> numbers = Numbers({{name, file_.root.Attribute(name)}}, name, count);
      if (!numbers.empty()) return numbers;
    }
    return {};
  }

  std::string String(const std::string& name) const {
    if (cube_.attributes.contains(name)) return cube_.Attribute(name);
    const Array* array = Named(name);
    return array != nullptr ? array->text : file_.root.Attribute(name);
  }

  const Array* Named(const std::string& name) const {
    const auto found = std::ranges::find_if(
        nearest_first_, [&](const Array* array) { return SameKey(array->ShortName(), name); });
    return found == nearest_first_.end() ? nullptr : *found;
  }

  // PRISMA has a VNIR_Cube and a SWIR_Cube, and lists for each.
  std::string Spectrometer() const { return cube_.ShortName().substr(0, 4); }

  std::vector<double> Wavelengths(uint64_t count, std::string* units = nullptr) const {
    return List({"wavelength", "wavelengths", "wl", "wvl", "wave", "waves", "lambda",
                 "central_wavelength", "band_centers", "list_cw_" + Spectrometer()},
                count, units);
  }

 private:
  ArrayFile& file_;
  const Array& cube_;
  std::vector<const Array*> nearest_first_;
};

// The edge of the first pixel and the step, from evenly spaced centres.
std::optional<std::pair<double, double>> Grid(const std::vector<double>& centres) {
  if (centres.size() < 2) return std::nullopt;
  const double step = (centres.back() - centres.front()) / static_cast<double>(centres.size() - 1);
  for (size_t i = 1; i < centres.size(); ++i) {
    if (!(std::abs(centres[i] - centres[i - 1] - step) < 0.05 * std::abs(step)))
      return std::nullopt;
  }
  return std::pair(centres.front() - step / 2, step);
}

// EMIT's own "geotransform" is that of another grid than its cube's, and is left alone.
void FindPosition(const Surroundings& around, const Array& cube, const Layout& layout,
                  Metadata& metadata) {
  std::string crs = around.String("coordinate_system_string");
  if (const Array* mapping = around.Named(cube.Attribute("grid_mapping"))) {
    crs =
        mapping->Attribute(mapping->attributes.contains("spatial_ref") ? "spatial_ref" : "crs_wkt");
  }
  if (!crs.empty()) Set(metadata, "coordinate system string", fmt::format("{{{}}}", crs));

  const std::string map_info = around.String("map_info");
  const std::vector<double> t = around.List({"geo_transform"}, 6);
  if (!map_info.empty()) return Set(metadata, "map info", fmt::format("{{{}}}", map_info));
  if (!t.empty()) return SetTransform(metadata, {t[0], t[1], t[2], t[3], t[4], t[5]});
  if (cube.dimensions.empty()) return;
  const auto x = Grid(around.List({"x", "lon", "longitude", "easting"}, layout.columns));
  const auto y = Grid(around.List({"y", "lat", "latitude", "northing"}, layout.rows));
  if (x && y) SetTransform(metadata, {x->first, x->second, 0, y->first, 0, y->second});
}

}  // namespace

bool HasWavelengths(ArrayFile& file, const Array& cube, uint64_t count) {
  return !Surroundings(file, cube).Wavelengths(count).empty();
}

Metadata FindMetadata(ArrayFile& file, const Array& cube, const Layout& layout) {
  const Surroundings around(file, cube);
  Metadata metadata;
  const auto set_list = [&](const char* key, const std::vector<double>& numbers) {
    if (!numbers.empty()) SetNumbers(metadata, key, numbers);
  };
  const auto set_text = [&](const char* key, const std::string& text) {
    if (!text.empty()) Set(metadata, key, text);
  };
  const auto set_number = [&](const char* key, const Names& names) {
    for (const double number : around.List(names, 1)) Set(metadata, key, FormatNumber(number));
  };

  Set(metadata, kVariableKey, cube.name);
  const std::string description = around.String("description");
  if (!description.empty()) Set(metadata, "description", fmt::format("{{{}}}", description));
  std::string units;
  set_list("wavelength", around.Wavelengths(layout.bands, &units));
  set_text("wavelength units", units.empty() ? around.String("wavelength_units") : units);
  set_list("fwhm", around.List({"fwhm", "list_fwhm_" + around.Spectrometer()}, layout.bands));
  set_list("bbl", around.List({"bbl", "good_wavelengths"}, layout.bands));
  set_number("data ignore value",
             {"_fillvalue", "data_ignore_value", "missing_value", "nodata", "no_data"});
  set_text("data units", cube.Attribute("units"));

  set_list("data gain values", around.List({"data_gain_values"}, layout.bands));
  set_list("data offset values", around.List({"data_offset_values"}, layout.bands));
  set_number("reflectance scale factor", {"reflectance_scale_factor"});
  // CF's scale multiplies. NEON's, which comes with a "data_ignore_value", divides.
  if (cube.attributes.contains("data_ignore_value")) {
    set_number("reflectance scale factor", {"scale_factor"});
  } else if (layout.bands <= UINT16_MAX) {
    for (const auto& [key, name] :
         {std::pair("data gain values", "scale_factor"), {"data offset values", "add_offset"}}) {
      const std::optional<double> number = ParseNumber(cube.Attribute(name));
      if (number) set_list(key, std::vector(layout.bands, *number));
    }
  }
  FindPosition(around, cube, layout, metadata);
  return metadata;
}

}  // namespace frhd::formats
