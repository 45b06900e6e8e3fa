#include "formats/images/labels.h"

#include <absl/strings/ascii.h>
#include <cpl_json.h>
#include <fmt/core.h>

#include <bit>

#include "formats/base/metadata.h"
#include "formats/base/numbers.h"
#include "formats/base/text.h"
#include "formats/images/dataset.h"

namespace frhd::formats {
namespace {

// ISIS keeps its five special values at the very bottom of the floats. A file that was converted
// from it declares only the first, Null.
void AddIsisSpecials(const Metadata& metadata, Source& source) {
  constexpr auto kLeastValid = std::bit_cast<float>(0xFF7FFFFAU);
  constexpr auto kNull = std::bit_cast<float>(0xFF7FFFFBU);
  const double no_data = ParseNumber(Text(metadata, "data ignore value")).value_or(0);
  if (AsStored(SampleType::kFloat32, no_data) != kNull) return;
  source.missing.low = kLeastValid;
  source.Decide("missing", "all special values of ISIS");
}

std::vector<double> NumbersIn(const CPLJSONObject& value) {
  using Type = CPLJSONObject::Type;
  std::vector<double> numbers;
  switch (value.GetType()) {
    case Type::Object:  // A value with its unit.
      return NumbersIn(value["value"]);
    case Type::Array:
      for (const CPLJSONObject& item : value.ToArray()) {
        std::ranges::copy(NumbersIn(item), std::back_inserter(numbers));
      }
      return numbers;
    case Type::Integer:
    case Type::Long:
    case Type::Double:
      return {value.ToDouble()};
    default:
      return numbers;
  }
}

// The object that describes the cube, and those in it.
void ReadPdsObject(const CPLJSONObject& object, Metadata& metadata, Source& source) {
  constexpr std::string_view kSpecial[] = {"null",    "missing",    "invalid",
                                           "unknown", "applicable", "saturation"};
  constexpr std::string_view kOfOtherData[] = {"suffix", "count", "flag"};
  for (const CPLJSONObject& child : object.GetChildren()) {
    const std::string name = absl::AsciiStrToLower(child.GetName());
    const std::vector<double> numbers = NumbersIn(child);
    if (name == "band_bin_center" || name == "band_bin_width") {
      SetNumbers(metadata, name == "band_bin_center" ? "wavelength" : "fwhm", numbers);
    } else if (name == "band_bin_unit") {
      Set(metadata, "wavelength units", child.ToString());
    } else if (name == "band_bin") {
      ReadPdsObject(child, metadata, source);
    } else if (numbers.size() == 1 && HasWord(name, kSpecial) && !HasWord(name, kOfOtherData) &&
               (name.starts_with("core_") || name.ends_with("_constant") ||
                name.ends_with("null"))) {
      source.missing.values.push_back(numbers[0]);
      source.Decide("missing",
                    fmt::format("{:.7g}, by its label's {}", numbers[0], child.GetName()));
    }
  }
}

void ReadPdsLabel(GDALDatasetH dataset, Metadata& metadata, Source& source) {
  char** text = GDALGetMetadata(dataset, "json:PDS");
  CPLJSONDocument label;
  if (text == nullptr || *text == nullptr || !label.LoadMemory(*text)) return;
  for (const char* path :
       {"IMAGE", "SPECTRAL_QUBE", "QUBE", "FILE/IMAGE", "UNCOMPRESSED_FILE/IMAGE"}) {
    ReadPdsObject(label.GetRoot().GetObj(path), metadata, source);
  }
}

// The third axis of a FITS file's world coordinates, if it is linear (Greisen et al., 2006).
void ReadFitsAxis(int bands, Metadata& metadata) {
  const auto number = [&](const char* key) { return ParseNumber(Text(metadata, key)); };
  const std::string kind = Text(metadata, "CTYPE3");
  const std::optional<double> origin = number("CRVAL3");
  const double step =
      number("CD3_3").value_or(number("CDELT3").value_or(0) * number("PC3_3").value_or(1));
  if ((kind != "WAVE" && kind != "AWAV") || !origin || step == 0) return;
  std::vector<double> centres(bands);
  for (int band = 0; band < bands; ++band) {
    centres[band] = *origin + step * (band + 1 - number("CRPIX3").value_or(0));
  }
  SetNumbers(metadata, "wavelength", centres);
  const std::string units = Text(metadata, "CUNIT3");
  Set(metadata, "wavelength units", units.empty() ? "m" : units);
}

}  // namespace

void ReadLabel(GDALDatasetH dataset, Metadata& metadata, Source& source) {
  AddIsisSpecials(metadata, source);
  ReadPdsLabel(dataset, metadata, source);
  if (Text(metadata, "wavelength").empty()) ReadFitsAxis(GDALGetRasterCount(dataset), metadata);
}

}  // namespace frhd::formats
