#include <cmath>
#include <cstring>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/numbers.h"
#include "formats/base/text.h"
#include "formats/catalog/catalog.h"
#include "formats/catalog/find_cube.h"
#include "formats/catalog/find_metadata.h"
#include "formats/catalog/find_missing.h"

namespace frhd::formats {
namespace {

class ArrayReader final : public SlabReader {
 public:
  ArrayReader(Source source, std::unique_ptr<ArrayFile> file, Assembly cube)
      : SlabReader(std::move(source), cube.BlockPlanes()),
        file_(std::move(file)),
        cube_(std::move(cube)) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    if (cube_.IsPlain()) {
      const Array& array = *cube_.parts[0].array;
      return file_->Read(array, BoxOf(file_->SlowestFirst(array), first, count), samples);
    }
    ForEachPiece(cube_, first, count, [&](const Piece& piece) {
      if (piece.part().fraction != nullptr) return AddFractions(piece, samples);
      const std::vector<std::byte> own = file_->Samples(*piece.part().array, piece.box());
      const size_t size = SampleBytes(info().layout.type);
      piece.ForEachSample([&](uint64_t from, uint64_t to) {
        std::memcpy(samples + to * size, &own[from * size], size);
      });
    });
  }

  void AddFractions(const Piece& piece, std::byte* samples) {
    const auto term_of = [&](const Array& array) {
      return [bytes = file_->Samples(array, piece.box()), type = array.SampleKind(),
              rule = FindMissing(Surroundings(*file_, array)).rule](uint64_t index) {
        const double value = LoadNumber(type, &bytes[index * SampleBytes(type)]);
        return rule.Excludes(value) ? NAN : value;
      };
    };
    const auto whole = term_of(*piece.part().array);
    const auto fraction = term_of(*piece.part().fraction);
    piece.ForEachSample([&](uint64_t from, uint64_t to) {
      StoreNumber(SampleType::kFloat32, whole(from) + fraction(from) / piece.part().divisor,
                  samples + to * sizeof(float));
    });
  }

  std::unique_ptr<ArrayFile> file_;
  Assembly cube_;
};

// What any part calls missing is so in all.
void AddMissing(ArrayFile& file, const Assembly& cube, Metadata& metadata, Source& source) {
  MissingRule& rule = source.missing;
  for (const Part& part : cube.parts) {
    const Missing own = FindMissing(Surroundings(file, *part.array));
    if (&part == &cube.parts.front()) {
      rule = own.rule;
      for (const std::string& reason : own.reasons) source.Decide("missing", reason);
    }
    for (const double value : own.rule.values) {
      if (std::ranges::count(rule.values, value) == 0) rule.values.push_back(value);
    }
    rule.low = std::min(rule.low, own.rule.low);
    rule.high = std::max(rule.high, own.rule.high);
  }
  if (cube.parts[0].fraction != nullptr) rule = {{NAN}};  // ArrayReader applies each array's own.
  if (rule.values.empty()) return;
  Set(metadata, "data ignore value", FormatNumber(rule.values.front()));
  rule.values.erase(rule.values.begin());
}

}  // namespace

std::unique_ptr<SourceReader> ReadCube(std::unique_ptr<ArrayFile> file,
                                       const std::filesystem::path& path,
                                       const ReadOptions& options, bool is_product) {
  Source source{file->format, {path}};
  Assembly cube = FindCube(*file, options, source.warnings);
  const Shaping& shaping = cube.parts.front().shaping;
  source.Decide("cube", cube.reason);
  if (shaping.reason.empty()) {
    source.AssumeAxes(shaping.axes);
  } else {
    source.Decide("axes", fmt::format("{}, by {}", FormatAxes(shaping.axes), shaping.reason));
  }
  Metadata metadata = FindMetadata(*file, cube);
  AddMissing(*file, cube, metadata, source);
  if (file->is_matlab && shaping.axes != kRowsColumnsBands) {
    Set(metadata, kAxesKey, FormatAxes(shaping.axes));
  }
  if (is_product && shaping.dimension[kRow]) {
    Set(metadata, kProductKey, fmt::format("{} {}", file->format, Extension(path)));
    source.product = {path, options, cube.layout().order, shaping.layout.type};
  }
  source.info = MakeInfo(cube.layout(), std::move(metadata), source.warnings);
  return std::make_unique<ArrayReader>(std::move(source), std::move(file), std::move(cube));
}

}  // namespace frhd::formats
