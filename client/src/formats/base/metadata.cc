#include "formats/base/metadata.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <cmath>

#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

constexpr const char* kUnitSeparator = "\x1F";

std::string ExactKey(std::string_view key) { return fmt::format("frhd exact {}", key); }

std::vector<uint32_t> BadBands(const Metadata& metadata, uint64_t bands) {
  const std::vector<double> good = Numbers(metadata, "bbl", bands);
  std::vector<uint32_t> bad;
  for (uint32_t band = 0; band < good.size(); ++band) {
    if (good[band] == 0) bad.push_back(band);
  }
  return bad;
}

// Band names are "450.5", "450.5 nm", "band 3 (450.5 Nanometers)" or "Band_450".
Wavelengths WavelengthsInNames(const std::vector<std::string>& names) {
  constexpr const char* kDigits = "0123456789.";
  Wavelengths found;
  bool is_labelled = false;
  for (const std::string& name : names) {
    const std::string last = name.substr(name.rfind('(') + 1);
    const size_t end = last.find_last_of("0123456789") + 1;
    const size_t start = last.substr(0, end).find_last_not_of(kDigits) + 1;
    const std::optional<double> value = ParseNumber(last.substr(start, end - start));
    found.units = absl::StrReplaceAll(last.substr(end), {{" ", ""}, {")", ""}, {"_", ""}});
    const std::string units = absl::AsciiStrToLower(found.units);
    const bool is_length = units == "nm" || units == "um" || units == "µm" ||
                           units.starts_with("nanomet") || units.starts_with("micro");
    // Bare numbers below any wavelength in nanometres only count the bands.
    if (!value || !(is_length || (units.empty() && *value >= 200))) return {};
    is_labelled = start > 0 && units.empty();
    found.values.push_back(*value);
  }
  if (!is_labelled) return found;
  // After a word, a number may as well count frames, or be a date.
  constexpr double kLongest = 15000;
  const auto is_count = [](double a, double b) { return b - a <= 1; };
  const bool fits = found.values.size() > 1 && found.values.back() < kLongest &&
                    std::ranges::adjacent_find(found.values, is_count) == found.values.end();
  return fits ? Wavelengths{found.values, "nm"} : Wavelengths{};
}

}  // namespace

bool SameKey(std::string_view a, std::string_view b) {
  return absl::EqualsIgnoreCase({a.data(), a.size()}, {b.data(), b.size()});
}

bool IsPrivateKey(std::string_view key) { return key.starts_with("frhd "); }

std::string Text(const Metadata& metadata, std::string_view key) {
  for (const Field& field : metadata) {
    if (!SameKey(field.key, key)) continue;
    const bool braced = field.value.starts_with('{') && field.value.ends_with('}');
    std::string text = braced ? field.value.substr(1, field.value.size() - 2) : field.value;
    absl::StripAsciiWhitespace(&text);
    return text;
  }
  return "";
}

std::vector<std::string> Items(const Metadata& metadata, std::string_view key) {
  std::vector<std::string> items = absl::StrSplit(Text(metadata, key), ',', absl::SkipWhitespace());
  for (std::string& item : items) absl::StripAsciiWhitespace(&item);
  return items;
}

std::vector<double> Numbers(const Metadata& metadata, std::string_view key, uint64_t count) {
  const std::vector<std::string> words =
      absl::StrSplit(Text(metadata, key), absl::ByAnyChar(", \t\n"), absl::SkipEmpty());
  if (words.size() != count) return {};
  std::vector<double> numbers;
  for (const std::string& word : words) {
    const std::optional<double> number = ParseNumber(word);
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

void Set(Metadata& metadata, std::string_view key, std::string_view value) {
  const auto field =
      std::ranges::find_if(metadata, [&](const Field& other) { return SameKey(other.key, key); });
  if (field == metadata.end()) {
    metadata.push_back({ToUtf8(key), ToUtf8(value)});
  } else {
    field->value = ToUtf8(value);
  }
}

void SetItems(Metadata& metadata, std::string_view key, std::span<const std::string> items) {
  const auto append = [](std::string* list, const std::string& item) {
    *list += absl::StrReplaceAll(item, {{",", ";"}, {"{", "("}, {"}", ")"}, {"\n", " "}});
  };
  Set(metadata, key,
      fmt::format("{{{}}}", absl::StrJoin(items.begin(), items.end(), ", ", append)));
}

void SetTexts(Metadata& metadata, std::string_view key, std::vector<std::string> texts) {
  const std::vector<std::string> exact = texts;
  std::ranges::replace(texts, std::string(), std::string("none"));
  SetItems(metadata, key, texts);
  if (Items(metadata, key) == exact) return;
  Set(metadata, ExactKey(key),
      fmt::format("{{{0}{1}{0}}}", kUnitSeparator, absl::StrJoin(exact, kUnitSeparator)));
}

std::vector<std::string> Texts(const Metadata& metadata, std::string_view key) {
  const std::vector<std::string> exact =
      absl::StrSplit(Text(metadata, ExactKey(key)), kUnitSeparator);
  return exact.size() > 2 ? std::vector(exact.begin() + 1, exact.end() - 1) : Items(metadata, key);
}

void SetNumbers(Metadata& metadata, std::string_view key, std::span<const double> numbers) {
  std::vector<std::string> items(numbers.size());
  std::ranges::transform(numbers, items.begin(), FormatNumber);
  SetItems(metadata, key, items);
}

void Erase(Metadata& metadata, std::string_view key) {
  std::erase_if(metadata, [&](const Field& field) { return SameKey(field.key, key); });
}

void Supplement(Metadata& metadata, const Metadata& more) {
  for (const Field& field : more) {
    if (field.key == kCommentKey) {
      metadata.push_back(field);
    } else if (Text(metadata, field.key).empty()) {
      Set(metadata, field.key, field.value);
    }
  }
}

bool IsStack(const std::filesystem::path& path, const Metadata& metadata) {
  return !Text(metadata, kStackKey).empty() || Extension(path.stem()) == ".ome";
}

Axes StoredAxes(const Metadata& metadata) {
  const std::string axes = Text(metadata, kAxesKey);
  return axes.empty() ? kRowsColumnsBands : ParseAxes(axes);
}

Wavelengths FindWavelengths(const CubeInfo& info) {
  Wavelengths found{Numbers(info.metadata, "wavelength", info.layout.bands),
                    Text(info.metadata, "wavelength units")};
  if (!found.values.empty()) return found;
  found = WavelengthsInNames(Items(info.metadata, "band names"));
  return found.values.size() == info.layout.bands ? found : Wavelengths{};
}

CubeInfo MakeInfo(const Layout& layout, Metadata metadata, std::vector<std::string>& warnings) {
  for (const auto& [key, otherwise] : kNumbersByBand) {
    if (!Text(metadata, key).empty() && Numbers(metadata, key, layout.bands).empty()) {
      warnings.push_back(fmt::format(
          "'{}' is not one number for each of the {} bands, and is not used", key, layout.bands));
    }
  }
  const std::string ignore = Text(metadata, "data ignore value");
  const std::optional<double> no_data = ParseNumber(ignore);
  if (!no_data && !ignore.empty()) {
    warnings.push_back(fmt::format(
        "'data ignore value' is {}, which is not a number, and is not used", Quoted(ignore)));
  }
  std::vector<uint32_t> bad_bands = BadBands(metadata, layout.bands);
  return {layout, std::move(metadata), no_data, std::move(bad_bands)};
}

Metadata OfDifference(Metadata metadata) {
  for (const char* key : {"data ignore value", "data offset values",
                          "data reflectance offset values", "default stretch", "z plot range"}) {
    Erase(metadata, key);
  }
  return metadata;
}

Metadata OfRatio(Metadata metadata) {
  for (const char* key : {"data gain values", "data reflectance gain values",
                          "reflectance scale factor", "data units"}) {
    Erase(metadata, key);
  }
  return OfDifference(std::move(metadata));
}

Metadata OutputMetadata(const CubeInfo& info) {
  Metadata metadata = info.metadata;
  // Other readers need one comma between two numbers, and none at the ends.
  for (const auto& [key, otherwise] : kNumbersByBand) {
    const std::vector<double> numbers = Numbers(metadata, key, info.layout.bands);
    const size_t commas = std::ranges::count(Text(metadata, key), ',');
    const bool is_plain = commas + 1 == numbers.size() && Items(metadata, key).size() == commas + 1;
    if (!numbers.empty() && !is_plain) SetNumbers(metadata, key, numbers);
  }
  if (info.no_data && ParseNumber(Text(metadata, "data ignore value")) != info.no_data) {
    Set(metadata, "data ignore value", FormatNumber(*info.no_data));
  }
  if (!info.bad_bands.empty() && BadBands(metadata, info.layout.bands) != info.bad_bands) {
    std::vector<double> good(info.layout.bands, 1);
    for (const uint32_t band : info.bad_bands) good.at(band) = 0;
    SetNumbers(metadata, "bbl", good);
  }
  return metadata;
}

}  // namespace frhd::formats
