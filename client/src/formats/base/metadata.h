// The meaning of a cube's metadata. Keys are ENVI's, and match in any letter case.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/base/layout.h"
#include "formats/cube_file.h"

namespace frhd::formats {

// The key of a header's comment lines.
inline constexpr std::string_view kCommentKey = ";";
// Private keys, which are never written as such. They let a result in the input's own format keep
// what ENVI has no words for.
inline constexpr std::string_view kAxesKey = "frhd array axes";
inline constexpr std::string_view kVariableKey = "frhd array name";
inline constexpr std::string_view kExactCrsKey = "frhd exact crs";
inline constexpr std::string_view kExactTransformKey = "frhd exact transform";
// "NetCDF-4", "NetCDF" or "HDF5" and the file's extension, if a result can be a copy of the input.
inline constexpr std::string_view kProductKey = "frhd product";
// Set if the place of each pixel is in arrays beside the cube, which only a copy keeps.
inline constexpr std::string_view kGeolocationKey = "frhd geolocation arrays";
// The description of an ImageJ or OME stack.
inline constexpr std::string_view kStackKey = "frhd stack description";
// A line on the run, for formats that keep a history.
inline constexpr std::string_view kHistoryKey = "frhd history";

// Lists that have one number for each band, and the number of a band that lacks it.
inline constexpr std::pair<const char*, double> kNumbersByBand[] = {
    {"wavelength", 0}, {"fwhm", 0}, {"bbl", 1}, {"data gain values", 1}, {"data offset values", 0}};

bool SameKey(std::string_view a, std::string_view b);
bool IsPrivateKey(std::string_view key);

// The value without its braces, or an empty text.
std::string Text(const Metadata& metadata, std::string_view key);
// The items of a list, without those that a leading or trailing comma would make.
std::vector<std::string> Items(const Metadata& metadata, std::string_view key);
// Empty unless the list is `count` numbers.
std::vector<double> Numbers(const Metadata& metadata, std::string_view key, uint64_t count);

void Set(Metadata& metadata, std::string_view key, std::string_view value);
// Commas and braces inside an item become semicolons and parentheses, as a list has no quotes.
void SetItems(Metadata& metadata, std::string_view key, std::span<const std::string> items);
// The same, with a private copy from which Texts gives the items back exactly, even empty ones.
void SetTexts(Metadata& metadata, std::string_view key, std::vector<std::string> texts);
std::vector<std::string> Texts(const Metadata& metadata, std::string_view key);
void SetNumbers(Metadata& metadata, std::string_view key, std::span<const double> numbers);
void Erase(Metadata& metadata, std::string_view key);
// Adds the fields that `metadata` lacks.
void Supplement(Metadata& metadata, const Metadata& more);

// Whether a TIFF result is an ImageJ or OME stack, with a page for each band.
bool IsStack(const std::filesystem::path& path, const Metadata& metadata);

// What the indices of an array mean: rows, columns and bands, unless the user said otherwise.
Axes StoredAxes(const Metadata& metadata);

struct Wavelengths {
  std::vector<double> values;  // One for each band, or none.
  std::string units;           // As the file spells them, if it does.
};

// From the key "wavelength", or else from band names such as "450.5 nm" or "Band_450".
Wavelengths FindWavelengths(const CubeInfo& info);

// Takes no-data and bad bands from the metadata, and warns of what it has to ignore.
CubeInfo MakeInfo(const Layout& layout, Metadata metadata, std::vector<std::string>& warnings);

// For the difference of two cubes with this metadata: it has their scale, but no offset or no-data.
Metadata OfDifference(Metadata metadata);
// For numbers with no units, in a cube of the same place and bands.
Metadata OfRatio(Metadata metadata);

// The reverse of MakeInfo: the metadata that an output gets, with the cube's no-data and bad bands
// in it.
Metadata OutputMetadata(const CubeInfo& info);

}  // namespace frhd::formats
