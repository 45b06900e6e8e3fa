// The bytes are pieces of the listed sizes. The first is an index: a signature, and then a kind and
// a count for each run of pieces. Texts are UTF-16, and all is in the file's byte order.
#include "formats/images/imagej_texts.h"

#include <fmt/core.h>
#include <tiffio.h>

#include <map>
#include <memory>

#include "formats/base/metadata.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

constexpr uint32_t kSignature = 0x494A494A;  // "IJIJ"
constexpr uint32_t kNote = 0x696E666F;       // "info"
constexpr uint32_t kLabels = 0x6C61626C;     // "labl"
constexpr std::string_view kNoteKey = "frhd imagej note";

template <typename T>
std::span<const T> ValuesOf(TIFF* file, uint16_t tag, TIFFDataType type) {
  const TIFFField* field = TIFFFindField(file, tag, TIFF_ANY);
  uint32_t count = 0;
  const T* values = nullptr;
  const bool has = field != nullptr && TIFFFieldDataType(field) == type &&
                   TIFFFieldReadCount(field) == TIFF_VARIABLE2 &&
                   TIFFGetField(file, tag, &count, &values) != 0;
  return {values, has ? count : 0};
}

}  // namespace

Metadata ReadImageJTexts(const std::filesystem::path& path, uint64_t planes) {
  const std::unique_ptr<TIFF, void (*)(TIFF*)> file(TIFFOpen(path.c_str(), "rm"), TIFFClose);
  if (!file) return {};
  const bool big_endian = TIFFIsBigEndian(file.get()) != 0;
  std::span<const char> bytes = ValuesOf<char>(file.get(), kImageJBytesTag, TIFF_BYTE);
  std::vector<std::string> pieces;
  for (const uint32_t size : ValuesOf<uint32_t>(file.get(), kImageJSizesTag, TIFF_LONG)) {
    if (size > bytes.size()) return {};
    pieces.emplace_back(bytes.data(), size);
    bytes = bytes.subspan(size);
  }
  if (pieces.empty()) return {};
  std::vector<uint32_t> index(pieces[0].size() / sizeof(uint32_t));
  pieces[0].copy(reinterpret_cast<char*>(index.data()), index.size() * sizeof(uint32_t));
  if (big_endian) TIFFSwabArrayOfLong(index.data(), std::ssize(index));
  std::map<uint32_t, std::vector<std::string>> texts;
  for (size_t i = 1, piece = 1; i + 1 < index.size(); i += 2) {
    for (uint32_t n = 0; n < index[i + 1] && piece < pieces.size(); ++n, ++piece) {
      if (index[i] != kNote && index[i] != kLabels) continue;
      texts[index[i]].push_back(DecodeText((big_endian ? "\xFE\xFF" : "\xFF\xFE") + pieces[piece]));
    }
  }
  Metadata metadata;
  if (texts[kLabels].size() == planes) SetTexts(metadata, "band names", texts[kLabels]);
  if (!texts[kNote].empty()) Set(metadata, kNoteKey, fmt::format("{{{}}}", texts[kNote].front()));
  return metadata;
}

ImageJTexts PackImageJTexts(const CubeInfo& info) {
  std::vector<std::string> labels = Texts(info.metadata, "band names");
  if (labels.size() != info.layout.bands) {
    const auto [values, units] = FindWavelengths(info);
    labels.clear();
    for (const double value : values) labels.push_back(fmt::format("{} {}", value, units));
  }
  std::vector<uint32_t> index{kSignature};
  std::vector<std::string> texts;
  if (const std::string note = Text(info.metadata, kNoteKey); !note.empty()) {
    index.insert(index.end(), {kNote, 1});
    texts.push_back(note);
  }
  if (!labels.empty()) index.insert(index.end(), {kLabels, static_cast<uint32_t>(labels.size())});
  texts.insert(texts.end(), labels.begin(), labels.end());
  ImageJTexts packed;
  const auto add = [&](const auto& piece) {
    packed.sizes.push_back(piece.size() * sizeof(piece[0]));
    packed.bytes.append(reinterpret_cast<const char*>(piece.data()), packed.sizes.back());
  };
  if (!texts.empty()) add(index);
  for (const std::string& text : texts) add(ToUcs2(text));
  return packed;
}

}  // namespace frhd::formats
