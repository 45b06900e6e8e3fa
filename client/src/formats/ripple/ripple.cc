#include "formats/ripple/ripple.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>

#include <cmath>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

// Each line has a key and its value, with white space between them.
Metadata ReadParameters(const std::filesystem::path& path) {
  constexpr uint64_t kMostBytes = 1 << 20;
  const std::vector<std::string> lines =
      absl::StrSplit(DecodeText(File::Open(path).Head(kMostBytes)), '\n');
  Metadata parameters;
  for (const std::string& line : lines) {
    const std::vector<std::string> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
    if (words.size() >= 2 && !words[0].starts_with(';')) Set(parameters, words[0], words[1]);
  }
  return parameters;
}

uint64_t CountOf(const Metadata& parameters, const char* key, double otherwise = NAN) {
  const std::string text = Text(parameters, key);
  const double value = text.empty() ? otherwise : ParseNumber(text).value_or(NAN);
  if (!(value >= 0 && value < 0x1p53) || value != std::floor(value)) {
    Fail("'{}' is {}, but must be a whole number, 0 or more", key, Quoted(text));
  }
  return static_cast<uint64_t>(value);
}

std::string ChoiceOf(const Metadata& parameters, const char* key,
                     std::initializer_list<std::string_view> choices) {
  std::string word = absl::AsciiStrToLower(Text(parameters, key));
  if (std::ranges::count(choices, word) == 0) {
    Fail("'{}' is {}, but must be {} or {}", key, Quoted(word), choices.begin()[0],
         choices.begin()[1]);
  }
  return word;
}

// The channels' energies or wavelengths, as HyperSpy and Lispix give them.
Metadata Calibration(const Metadata& parameters, uint64_t bands) {
  constexpr uint64_t kMostBands = 1 << 20;
  const std::optional<double> scale = ParseNumber(Text(parameters, "depth-scale"));
  const double step = scale.value_or(ParseNumber(Text(parameters, "ev-per-chan")).value_or(0));
  const double origin = ParseNumber(Text(parameters, "depth-origin")).value_or(0);
  if (step == 0 || bands > kMostBands) return {};
  std::vector<double> centres(bands);
  for (size_t band = 0; band < bands; ++band) centres[band] = origin + step * double(band);
  Metadata metadata;
  SetNumbers(metadata, "wavelength", centres);
  const std::string units = scale ? Text(parameters, "depth-units") : "eV";
  if (!units.empty()) Set(metadata, "wavelength units", units);
  return metadata;
}

}  // namespace

std::unique_ptr<SourceReader> OpenRipple(const std::filesystem::path& path) {
  const std::filesystem::path base = std::filesystem::path(path).replace_extension();
  const std::filesystem::path list = FileNamed(base, {".rpl"}).value_or(path);
  const std::optional<std::filesystem::path> data = FileNamed(base, {".raw"});
  if (!data) Fail("there is no data file {}.raw beside it", base.filename().string());
  const Metadata parameters = ReadParameters(list);

  const std::string kind = ChoiceOf(parameters, "data-type", {"unsigned", "signed", "float"});
  const uint64_t bytes = CountOf(parameters, "data-length");
  const std::optional<SampleType> type = TypeNamed(fmt::format("{}{}",
                                                               kind == "float"    ? "float"
                                                               : kind == "signed" ? "int"
                                                                                  : "uint",
                                                               8 * bytes));
  if (!type) Fail("'data-length' is {}, which no {} sample has", bytes, kind);
  Layout layout{CountOf(parameters, "height"), CountOf(parameters, "width"),
                CountOf(parameters, "depth"), *type};
  if (layout.bands > 1 && ChoiceOf(parameters, "record-by", {"vector", "image"}) == "image") {
    layout.order = {Interleave::kBsq};
  }
  const bool big_endian =
      bytes > 1 && ChoiceOf(parameters, "byte-order",
                            {"little-endian", "big-endian", "dont-care"}) == "big-endian";
  Source source{"Ripple", {list, *data}};
  source.info = MakeInfo(layout, Calibration(parameters, layout.bands), source.warnings);
  return ReadRaw(std::move(source), File::Open(*data),
                 {CountOf(parameters, "offset", 0), big_endian});
}

}  // namespace frhd::formats
