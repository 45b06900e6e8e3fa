// ImageJ reads a stack's planes as one run of bytes, from where its first page says. libtiff puts
// each page's directory between them, so the few tags that are needed are written here.
#include <cmath>
#include <map>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/numbers.h"
#include "formats/base/text.h"
#include "formats/images/imagej_texts.h"
#include "formats/images/images.h"
#include "formats/images/stack_description.h"

namespace frhd::formats {
namespace {

enum TagType : uint16_t { kByte = 1, kAscii, kShort, kLong, kRational, kLong8 = 16 };

struct Tag {
  TagType type;
  uint64_t count;
  std::string bytes;
};
using Tags = std::map<uint16_t, Tag>;  // A directory lists them by number.

std::string LittleEndian(uint64_t value, size_t size) {
  return {reinterpret_cast<const char*>(&value), size};
}

Tag ShortTag(uint64_t value) { return {kShort, 1, LittleEndian(value, 2)}; }
Tag LongTag(uint64_t value) { return {kLong, 1, LittleEndian(value, 4)}; }
Tag TextTag(const std::string& text) { return {kAscii, text.size() + 1, text + '\0'}; }

Tag RationalTag(double value) {
  double denominator = 1e9;
  while (denominator > 1 && value * denominator > UINT32_MAX) denominator /= 10;
  const auto part = [](double number) {
    return LittleEndian(static_cast<uint64_t>(AsStored(SampleType::kUint32, number)), 4);
  };
  return {kRational, 1, part(value * denominator) + part(denominator)};
}

Tags PageTags(const CubeInfo& info) {
  const Layout& layout = info.layout;
  const int sample_format = !IsInteger(layout.type) ? 3 : LimitsOf(layout.type).low < 0 ? 2 : 1;
  Tags tags{{256, LongTag(layout.columns)},                 // ImageWidth
            {257, LongTag(layout.rows)},                    // ImageLength
            {258, ShortTag(8 * SampleBytes(layout.type))},  // BitsPerSample
            {259, ShortTag(1)},                             // Compression: none
            {262, ShortTag(1)},                             // Photometric: black is zero
            {277, ShortTag(1)},                             // SamplesPerPixel
            {278, LongTag(layout.rows)},                    // RowsPerStrip
            {339, ShortTag(sample_format)}};
  const auto number = [&](const char* key) {
    const std::string text = Text(info.metadata, key);
    return ParseNumber(text.substr(0, text.find(' ')));
  };
  if (const auto across = number("TIFFTAG_XRESOLUTION")) tags[282] = RationalTag(*across);
  if (const auto down = number("TIFFTAG_YRESOLUTION")) tags[283] = RationalTag(*down);
  if (const auto unit = number("TIFFTAG_RESOLUTIONUNIT"); unit >= 1 && unit <= 3) {
    tags[296] = ShortTag(static_cast<uint64_t>(*unit));
  }
  if (info.no_data) tags[42113] = TextTag(FormatNumber(*info.no_data));  // GDAL's.
  return tags;
}

class StackWriter final : public CubeWriter {
 public:
  StackWriter(const std::filesystem::path& path, const CubeInfo& info)
      : path_(path),
        planes_(info.layout.bands),
        plane_bytes_(SizeBytes(info.layout) / planes_),
        output_(path, SizeBytes(info.layout)),
        tags_(PageTags(info)),
        first_tags_(tags_) {
    const std::string description = DescribeStack(info, Extension(path.stem()) == ".ome");
    const bool is_imagej = description.starts_with("ImageJ=");
    first_tags_[270] = TextTag(description);
    if (const auto [sizes, bytes] = PackImageJTexts(info); is_imagej && !sizes.empty()) {
      first_tags_[kImageJSizesTag] = {
          kLong, sizes.size(), {reinterpret_cast<const char*>(sizes.data()), 4 * sizes.size()}};
      first_tags_[kImageJBytesTag] = {kByte, bytes.size(), bytes};
    }
    // Past 4 GiB, OME takes BigTIFF, and ImageJ leaves out all directories but the first.
    const uint64_t directories = Directory(0, 0, 0).size() + planes_ * Directory(1, 0, 0).size();
    const bool is_large = planes_ * plane_bytes_ + directories + 16 > UINT32_MAX;
    word_ = is_large && !is_imagej ? 8 : 4;
    pages_ = is_large && is_imagej ? 1 : planes_;
    if (is_imagej && plane_bytes_ > UINT32_MAX) Fail("ImageJ cannot hold a band of over 4 GiB");
    end_ = start_ = 2 * word_ + Directory(0, 0, 0).size();
  }

  void Write(std::span<const std::byte> bytes) override {
    output_.file().Write(end_, bytes);
    end_ += bytes.size();
  }

  void Commit() override {
    using std::string_literals::operator""s;
    output_.file().Write(
        0, (word_ == 4 ? "II*\0"s : "II+\0\x08\0\0\0"s) + LittleEndian(2 * word_, word_));
    const uint64_t size = Directory(1, 0, 0).size();
    const uint64_t second = end_ + end_ % 2;
    for (uint64_t page = 0, at = 2 * word_; page < pages_; ++page) {
      const uint64_t next = second + page * size;
      output_.file().Write(at, Directory(page, at, page + 1 < pages_ ? next : 0));
      at = next;
    }
    output_.Commit();
    RemoveSidecars(path_);
  }

 private:
  // A page's directory for the offset `at`, and after it the values that do not fit in it.
  std::string Directory(uint64_t page, uint64_t at, uint64_t next) const {
    Tags tags = page == 0 ? first_tags_ : tags_;
    const TagType offset_type = word_ == 4 ? kLong : kLong8;
    tags[273] = {offset_type, 1,
                 LittleEndian(start_ + page * plane_bytes_, word_)};  // StripOffsets
    tags[279] = {offset_type, 1, LittleEndian(plane_bytes_, word_)};  // StripByteCounts
    std::string entries = LittleEndian(tags.size(), word_ == 4 ? 2 : 8);
    const uint64_t values_at = at + entries.size() + tags.size() * (4 + 2 * word_) + word_;
    std::string values;
    for (auto& [number, tag] : tags) {
      entries +=
          LittleEndian(number, 2) + LittleEndian(tag.type, 2) + LittleEndian(tag.count, word_);
      const bool fits = tag.bytes.size() <= word_;
      tag.bytes.resize(fits ? word_ : tag.bytes.size() + tag.bytes.size() % 2);
      entries += fits ? tag.bytes : LittleEndian(values_at + values.size(), word_);
      if (!fits) values += tag.bytes;
    }
    return entries + LittleEndian(next, word_) + values;
  }

  std::filesystem::path path_;
  uint64_t planes_;
  uint64_t plane_bytes_;
  StagedFile output_;
  Tags tags_;
  Tags first_tags_;
  size_t word_ = 4;  // The bytes of an offset.
  uint64_t pages_ = 0;
  uint64_t start_ = 0;  // Of the samples.
  uint64_t end_ = 0;
};

}  // namespace

std::unique_ptr<CubeWriter> CreateStack(const std::filesystem::path& path, const CubeInfo& info) {
  return std::make_unique<StackWriter>(path, info);
}

}  // namespace frhd::formats
