#include "formats/base/reader.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/numbers.h"

namespace frhd::formats {
namespace {

static_assert(std::endian::native == std::endian::little, "Samples are used as they travel.");

// For readers that work on whole samples: `read(offset, bytes)` gets no part of one.
template <typename Reader>
void InWholeSamples(size_t size, uint64_t offset, std::span<std::byte> bytes, const Reader& read) {
  const size_t lead = offset % size;
  if (lead == 0 && bytes.size() % size == 0) return read(offset, bytes);
  std::vector<std::byte> whole((lead + bytes.size() + size - 1) / size * size);
  read(offset - lead, std::span(whole));
  std::copy_n(whole.data() + lead, bytes.size(), bytes.data());
}

// The sizes of a raw file's frames, in bytes.
struct Frames {
  Frames(const Layout& layout, const RawPlace& place) {
    const auto [slow, middle, fast] = AxesOf(layout.order);
    const Index extents = Extents(layout);
    line = extents[fast] * SampleBytes(layout.type);
    lines = extents[middle];
    minor = place.minor.before + line + place.minor.after;
    const auto grow = [](uint64_t count, uint64_t each, uint64_t extra) {
      int64_t bytes = 0;
      if (__builtin_mul_overflow(count, each, &bytes) ||
          __builtin_add_overflow(bytes, extra, &bytes)) {
        Fail("its samples and the bytes between them are more than any file can hold");
      }
      return static_cast<uint64_t>(bytes);
    };
    major = grow(lines, minor, place.major.before + place.major.after);
    end = grow(extents[slow], major, place.start);
  }

  uint64_t line;
  uint64_t lines;
  uint64_t minor;
  uint64_t major;
  uint64_t end;
};

class RawReader final : public SourceReader {
 public:
  RawReader(Source source, File file, const RawPlace& place)
      : SourceReader(std::move(source)),
        file_(std::move(file)),
        place_(place),
        frames_(info().layout, place) {}

  void Read(uint64_t offset, std::span<std::byte> bytes) override {
    if (!place_.big_endian) return ReadStored(offset, bytes);
    const size_t size = SampleBytes(info().layout.type);
    InWholeSamples(size, offset, bytes, [&](uint64_t start, std::span<std::byte> whole) {
      ReadStored(start, whole);
      for (size_t at = 0; at < whole.size(); at += size)
        std::ranges::reverse(whole.subspan(at, size));
    });
  }

 private:
  void ReadStored(uint64_t offset, std::span<std::byte> bytes) const {
    if (frames_.major == frames_.lines * frames_.line)
      return file_.Read(place_.start + offset, bytes);
    while (!bytes.empty()) {
      const uint64_t line = offset / frames_.line;
      const uint64_t within = offset % frames_.line;
      const size_t size = std::min<uint64_t>(bytes.size(), frames_.line - within);
      file_.Read(place_.start + line / frames_.lines * frames_.major + place_.major.before +
                     line % frames_.lines * frames_.minor + place_.minor.before + within,
                 bytes.first(size));
      offset += size;
      bytes = bytes.subspan(size);
    }
  }

  File file_;
  RawPlace place_;
  Frames frames_;
};

class MarkingReader final : public SourceReader {
 public:
  MarkingReader(std::unique_ptr<SourceReader> reader, double mark)
      : SourceReader(reader->source()), reader_(std::move(reader)), mark_(mark) {}

  void Read(uint64_t offset, std::span<std::byte> bytes) override {
    constexpr size_t kAtOnce = 4096;
    const SampleType type = info().layout.type;
    const size_t size = SampleBytes(type);
    const MissingRule& rule = source().missing;
    InWholeSamples(size, offset, bytes, [&](uint64_t start, std::span<std::byte> whole) {
      reader_->Read(start, whole);
      std::vector<double> values;
      for (size_t at = 0; at < whole.size(); at += values.size() * size) {
        values.resize(std::min(kAtOnce, (whole.size() - at) / size));
        ToDoubles(type, &whole[at], values);
        for (size_t i = 0; i < values.size(); ++i) {
          if (rule.Excludes(values[i])) StoreNumber(type, mark_, &whole[at + i * size]);
        }
      }
    });
  }

 private:
  std::unique_ptr<SourceReader> reader_;
  double mark_;
};

}  // namespace

void Source::Decide(std::string_view about, std::string_view text) {
  const auto earlier = std::ranges::find(decisions, about, &Decision::about);
  if (earlier == decisions.end())
    return decisions.push_back({std::string(about), std::string(text)});
  earlier->text += fmt::format("; {}", text);
}

void Source::AssumeAxes(const Axes& custom) {
  assumed_axes = custom;
  Decide("axes", FormatAxes(custom) + " by custom, as the file does not say");
}

std::unique_ptr<SourceReader> ReadRaw(Source source, File file, const RawPlace& place) {
  const Layout& layout = source.info.layout;
  SizeBytes(layout);
  const uint64_t needed = Frames(layout, place).end;
  if (file.Size() < needed || (file.Size() > needed && place.ends_file)) {
    const std::string mismatch =
        fmt::format("the data file has {} bytes, but the header describes {} ({} samples of {}{})",
                    file.Size(), needed, FormatShape(Extents(layout)), TypeName(layout.type),
                    place.start > 0 ? fmt::format(", after {} bytes", place.start) : "");
    if (file.Size() < needed) Fail("{}", mismatch);
    source.warnings.push_back(mismatch + "; the rest is ignored");
  }
  return std::make_unique<RawReader>(std::move(source), std::move(file), place);
}

std::unique_ptr<SourceReader> MarkMissing(std::unique_ptr<SourceReader> reader,
                                          std::optional<double> no_data) {
  Source& source = reader->source();
  const SampleType type = source.info.layout.type;
  std::optional<double>& mark = source.info.no_data;
  if (no_data) mark = no_data;
  MissingRule& rule = source.missing = source.missing.For(type);
  std::erase(rule.values, mark);
  if (rule.IsEmpty()) return reader;
  const auto fits = [&](double value) {
    return !IsInteger(type) || AsStored(type, value) == value;
  };
  if (no_data && !fits(*no_data)) return reader;  // That is how to say that nothing is missing.
  if (!mark || !fits(*mark)) mark = IsInteger(type) ? rule.Example(type) : NAN;
  return std::make_unique<MarkingReader>(std::move(reader), *mark);
}

}  // namespace frhd::formats
