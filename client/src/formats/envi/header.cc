#include "formats/envi/header.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/envi/fields.h"

namespace frhd::formats {
namespace {

constexpr std::pair<uint64_t, SampleType> kEnviTypes[] = {
    {1, SampleType::kUint8},   {2, SampleType::kInt16},   {3, SampleType::kInt32},
    {4, SampleType::kFloat32}, {5, SampleType::kFloat64}, {12, SampleType::kUint16},
    {13, SampleType::kUint32}, {14, SampleType::kInt64},  {15, SampleType::kUint64}};

// Of a key that is given twice the last value counts, as in other readers, unless the samples'
// meaning hangs on it.
Metadata WithoutRepeats(const Metadata& fields) {
  Metadata unique;
  std::map<std::string, size_t> places;
  for (const Field& field : fields) {
    const auto [place, is_new] = places.emplace(absl::AsciiStrToLower(field.key), unique.size());
    if (is_new || field.key == kCommentKey) {
      unique.push_back(field);
      continue;
    }
    std::string& value = unique[place->second].value;
    if (IsEnviLayoutKey(field.key) && !SameKey(value, field.value)) {
      Fail("the header gives '{}' twice, as {} and {}", field.key, Quoted(value),
           Quoted(field.value));
    }
    value = field.value;
  }
  return unique;
}

// Reads the values that the samples cannot be found without.
class LayoutKeys {
 public:
  LayoutKeys(const Metadata& fields, const std::vector<std::string>& warnings)
      : fields_(fields), hint_(warnings.empty() ? "" : " (" + warnings.front() + ")") {}

  // Without a comment at the end of its line.
  std::string Word(std::string_view key, std::string_view fallback = "") const {
    const std::string text = Text(fields_, key);
    std::string word(absl::StripAsciiWhitespace(text.substr(0, text.find(';'))));
    if (word.empty()) word = fallback;
    if (word.empty()) Fail("the header has no value for '{}'{}", key, hint_);
    return word;
  }

  uint64_t Count(std::string_view key, std::string_view fallback = "") const {
    const std::string word = Word(key, fallback);
    const double value = ParseNumber(word).value_or(-1);
    if (!(value >= 0) || value != std::floor(value)) {
      Fail("'{}' is {}, but must be a whole number, 0 or more", key, Quoted(word));
    }
    if (value > 0x1p53) Fail("'{}' is {}, which is larger than any file can be", key, Quoted(word));
    return static_cast<uint64_t>(value);
  }

  SampleType Type() const {
    const uint64_t code = Count("data type");
    for (const auto& [known, type] : kEnviTypes) {
      if (code == known) return type;
    }
    if (code == 6 || code == 9) Fail("'data type' is {}: complex samples cannot be denoised", code);
    Fail("'data type' is {}, but must be 1 to 5 or 12 to 15", code);
  }

  Interleave SampleOrder() const {
    const std::string word = Word("interleave", Count("bands") == 1 ? "bsq" : "");
    for (const Interleave known : {Interleave::kBsq, Interleave::kBil, Interleave::kBip}) {
      if (SameKey(word, InterleaveName(known))) return known;
    }
    Fail("'interleave' is {}, but must be bsq, bil or bip", Quoted(word));
  }

  RawPlace::Padding Padding(std::string_view key) const {
    if (Text(fields_, key).find_first_of("123456789") == std::string::npos) return {};
    const std::vector<double> bytes = Numbers(fields_, key, 2);
    const auto is_count = [](double n) { return n >= 0 && n < 0x1p32 && n == std::floor(n); };
    if (bytes.empty() || !std::ranges::all_of(bytes, is_count)) {
      Fail("'{}' is {}, but must be the bytes before and after a frame", key,
           Quoted(Text(fields_, key)));
    }
    return {static_cast<uint64_t>(bytes[0]), static_cast<uint64_t>(bytes[1])};
  }

 private:
  const Metadata& fields_;
  std::string hint_;
};

}  // namespace

bool IsEnviLayoutKey(std::string_view key) {
  return std::ranges::any_of(std::array{"samples", "lines", "bands", "header offset", "file type",
                                        "data type", "interleave", "byte order", "file compression",
                                        "major frame offsets", "minor frame offsets"},
                             [&](const char* layout_key) { return SameKey(key, layout_key); });
}

EnviHeader ParseEnviHeader(std::string_view bytes) {
  EnviHeader header;
  Metadata fields = WithoutRepeats(ParseEnviFields(bytes, header.warnings));
  const LayoutKeys keys(fields, header.warnings);
  const Layout layout{keys.Count("lines"),
                      keys.Count("samples"),
                      keys.Count("bands"),
                      keys.Type(),
                      {keys.SampleOrder()}};
  SizeBytes(layout);
  header.place.start = keys.Count("header offset", "0");
  const uint64_t byte_order = keys.Count("byte order", "0");
  if (byte_order > 1) Fail("'byte order' is {}, but must be 0 or 1", byte_order);
  header.place.big_endian = byte_order == 1;

  if (keys.Count("file compression", "0") != 0) {
    Fail("the data file is compressed: unpack it with gunzip, and remove 'file compression'");
  }
  header.place.major = keys.Padding("major frame offsets");
  header.place.minor = keys.Padding("minor frame offsets");
  constexpr std::string_view kOtherFormats[] = {"tiff", "geotiff", "hdf",      "netcdf",
                                                "nitf", "jpeg",    "jpeg2000", "erdas"};
  header.is_raw = !HasWord(absl::AsciiStrToLower(Text(fields, "file type")), kOtherFormats);
  std::erase_if(fields, [](const Field& field) {
    return IsEnviLayoutKey(field.key) || IsPrivateKey(field.key);
  });
  header.info = MakeInfo(layout, std::move(fields), header.warnings);
  return header;
}

std::string FormatEnviHeader(const CubeInfo& info) {
  const Layout& layout = info.layout;
  const auto* type =
      std::ranges::find(kEnviTypes, layout.type, &std::pair<uint64_t, SampleType>::second);
  if (type == std::end(kEnviTypes)) Fail("ENVI cannot hold {} samples", TypeName(layout.type));
  std::string text = fmt::format(
      "ENVI\nsamples = {}\nlines = {}\nbands = {}\nheader offset = 0\nfile type = ENVI Standard\n"
      "data type = {}\ninterleave = {}\nbyte order = 0\n",
      layout.columns, layout.rows, layout.bands, type->first,
      InterleaveName(layout.order.interleave));
  for (const Field& field : OutputMetadata(info)) {
    std::string key = EnviKey(field.key);
    std::ranges::replace(key, '_', ' ');  // They are the same to GDAL.
    if (!key.empty() && !IsEnviLayoutKey(key) && !IsPrivateKey(key)) text += FormatEnviField(field);
  }
  return text;
}

}  // namespace frhd::formats
