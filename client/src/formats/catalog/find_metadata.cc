#include "formats/catalog/find_metadata.h"

#include <fmt/core.h>

#include <algorithm>

#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/catalog/find_position.h"
#include "formats/catalog/packing.h"
#include "formats/missions.h"

namespace frhd::formats {
namespace {

// By their keys in kNumbersByBand, for all bands of a part's array.
struct BandLists {
  std::map<std::string, std::vector<double>> numbers;
  std::string wavelength_units;
};

BandLists FindBandLists(const Surroundings& around, const Shaping& shaping) {
  const uint64_t bands = shaping.layout.bands;
  const std::optional<size_t> dimension = shaping.dimension[kBand];
  const auto list = [&](const auto& fits) {
    return dimension ? around.Along(*dimension, fits) : around.OfLength(1, fits);
  };
  const auto with_word = [&](std::span<const std::string_view> words) {
    return list([&](const std::string& name) { return NamesList(name, words); }).numbers;
  };
  const Surroundings::List wavelengths =
      dimension ? WavelengthsAlong(around, *dimension) : list(NamesWavelengths);
  BandLists lists{{{"wavelength", wavelengths.numbers},
                   {"fwhm", with_word(missions::kWidthWords)},
                   {"bbl", with_word(missions::kGoodBandWords)},
                   {"data gain values", around.Numbers({"data_gain_values"}, bands)},
                   {"data offset values", around.Numbers({"data_offset_values"}, bands)}},
                  wavelengths.units};
  if (const std::optional<Packing> packing = FindPacking(around); packing && bands <= UINT16_MAX) {
    if (packing->gain != 1) lists.numbers["data gain values"].assign(bands, packing->gain);
    if (packing->offset != 0) lists.numbers["data offset values"].assign(bands, packing->offset);
  }
  return lists;
}

void AddBandLists(ArrayFile& file, const Assembly& cube, Metadata& metadata) {
  std::vector<BandLists> parts;
  parts.reserve(cube.parts.size());
  for (const Part& part : cube.parts) {
    parts.push_back(FindBandLists(Surroundings(file, *part.array), part.shaping));
  }
  for (const auto& [key, otherwise] : kNumbersByBand) {
    const auto has_it = [key = key](BandLists& lists) { return !lists.numbers[key].empty(); };
    if (std::ranges::none_of(parts, has_it)) continue;
    std::vector<double> joined;
    for (size_t i = 0; i < parts.size(); ++i) {
      const std::vector<double>& own = parts[i].numbers[key];
      for (uint64_t band = 0; band < cube.parts[i].BandCount(); ++band) {
        joined.push_back(own.empty() ? otherwise : own[cube.parts[i].OwnBand(band)]);
      }
    }
    SetNumbers(metadata, key, joined);
  }
  if (!parts[0].wavelength_units.empty()) {
    Set(metadata, "wavelength units", parts[0].wavelength_units);
  }
}

}  // namespace

Metadata FindMetadata(ArrayFile& file, const Assembly& cube) {
  const Part& first = cube.parts.front();
  const Surroundings around(file, *first.array);
  Metadata metadata;
  const auto set_text = [&](const char* key, const std::string& text) {
    if (!text.empty()) Set(metadata, key, text);
  };
  Set(metadata, kVariableKey, cube.Name());
  const std::string description = around.String("description");
  if (!description.empty()) Set(metadata, "description", fmt::format("{{{}}}", description));
  set_text("wavelength units", around.String("wavelength_units"));
  AddBandLists(file, cube, metadata);
  if (!first.shaping.dimension[kBand]) {  // Names such as "Rrs_412" hold the wavelengths.
    std::vector<std::string> names;
    names.reserve(cube.parts.size());
    for (const Part& part : cube.parts) names.push_back(part.array->Leaf());
    SetItems(metadata, "band names", names);
  }
  set_text("data units", first.array->Attribute("units"));
  const bool divides = first.array->attributes.contains("data_ignore_value") && !first.fraction;
  if (const auto factor = around.Number(divides && first.array->attributes.contains("scale_factor")
                                            ? "scale_factor"
                                            : "reflectance_scale_factor")) {
    Set(metadata, "reflectance scale factor", FormatNumber(*factor));
  }
  Supplement(metadata, FindPosition(around, cube));
  return metadata;
}

}  // namespace frhd::formats
