// The product is copied byte for byte, so that nothing of it can be lost. Then only the cube's
// samples are written over.
#include <cmath>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/numbers.h"
#include "formats/catalog/catalog.h"
#include "formats/catalog/find_cube.h"
#include "formats/catalog/find_missing.h"

namespace frhd::formats {
namespace {

// Stores values in an array so that none reads back as missing.
class Packer {
 public:
  Packer(ArrayFile& file, const Array& array)
      : type_(array.SampleKind()),
        rule_(FindMissing(Surroundings(file, array)).rule.For(type_)),
        range_{std::max(rule_.low, LimitsOf(type_).low),
               std::min(rule_.high, LimitsOf(type_).high)} {
    if (!IsInteger(type_)) return;
    while (range_.low < range_.high && rule_.Excludes(range_.low) && range_.low > -0x1p53)
      ++range_.low;
    while (range_.low < range_.high && rule_.Excludes(range_.high) && range_.high < 0x1p53)
      --range_.high;
  }

  const Range& range() const { return range_; }
  double Load(const std::vector<std::byte>& samples, uint64_t index) const {
    return LoadNumber(type_, &samples[index * SampleBytes(type_)]);
  }

  // False if it had to saturate.
  bool Store(double value, std::vector<std::byte>& samples, uint64_t index) const {
    const double rounded = IsInteger(type_) ? std::rint(value) : value;
    double stored = std::clamp(rounded, range_.low, range_.high);
    const bool fits = stored == rounded;
    if (IsInteger(type_) && rule_.Excludes(stored)) stored += value >= stored ? 1 : -1;
    StoreNumber(type_, stored, &samples[index * SampleBytes(type_)]);
    return fits;
  }

 private:
  SampleType type_;
  MissingRule rule_;
  Range range_;
};

Assembly CubeIn(ArrayFile& file, const Product& product) {
  std::vector<std::string> told_before;
  return FindCube(file, product.options, told_before);
}

class CopyWriter final : public SlabWriter {
 public:
  CopyWriter(const std::filesystem::path& path, const CubeInfo& info, Product product,
             ArrayFileOpener open, uint64_t block_planes)
      : SlabWriter(info.layout, block_planes),
        info_(info),
        product_(std::move(product)),
        open_(open),
        output_(path, std::filesystem::file_size(product_.path)) {}

  void Commit() override {
    file_->AddHistory(Text(info_.metadata, kHistoryKey));
    file_->Close();
    output_.Commit();
  }

  std::vector<std::string> warnings() const override {
    if (saturated_ == 0) return {};
    return {
        fmt::format("{} restored samples do not fit the packing or the valid range of '{}', "
                    "and are saturated",
                    saturated_, cube_.Name())};
  }

 private:
  // Not before the first samples come, as a writer is also made just to try an output.
  void Start() {
    output_.file().CopyFrom(File::Open(product_.path));
    file_ = open_(output_.temporary_path(), /*to_change=*/true);
    cube_ = CubeIn(*file_, product_);
    if (Extents(cube_.layout()) != Extents(info_.layout)) Fail("its input has changed meanwhile");
  }

  void WriteSlab(uint64_t first, uint64_t count, const std::byte* samples) override {
    if (!file_) Start();
    const SampleType type = info_.layout.type;
    const double no_data = AsStored(type, info_.no_data.value_or(NAN));
    const auto restored = [&](uint64_t index) {
      const double value = LoadNumber(type, samples + index * SampleBytes(type));
      return (info_.no_data && value == no_data) || std::isinf(value) ? NAN : value;
    };
    ForEachPiece(cube_, first, count, [&](const Piece& piece) {
      piece.part().fraction != nullptr ? WriteSplit(piece, restored) : WritePiece(piece, restored);
    });
  }

  void WritePiece(const Piece& piece, const auto& restored) {
    const Array& array = *piece.part().array;
    const Packer packer(*file_, array);
    std::vector<std::byte> own = file_->Samples(array, piece.box());
    piece.ForEachSample([&](uint64_t at, uint64_t in_slab) {
      // A sample that came back as it went keeps the digits that the result's type lacks.
      const double value = restored(in_slab);
      if (std::isnan(value) || value == AsStored(info_.layout.type, packer.Load(own, at))) return;
      saturated_ += packer.Store(value, own, at) ? 0 : 1;
    });
    file_->Write(array, piece.box(), own.data());
  }

  void WriteSplit(const Piece& piece, const auto& restored) {
    const Part& part = piece.part();
    const Packer whole_packer(*file_, *part.array);
    const Packer fraction_packer(*file_, *part.fraction);
    std::vector<std::byte> wholes = file_->Samples(*part.array, piece.box());
    std::vector<std::byte> fractions = file_->Samples(*part.fraction, piece.box());
    const double least = whole_packer.range().low * part.divisor;
    const double most = (whole_packer.range().high + 1) * part.divisor - 1;
    piece.ForEachSample([&](uint64_t at, uint64_t in_slab) {
      const double value = restored(in_slab);
      const double before =
          whole_packer.Load(wholes, at) + fraction_packer.Load(fractions, at) / part.divisor;
      if (std::isnan(value) || value == AsStored(SampleType::kFloat32, before)) return;
      const double wanted = std::rint(value * part.divisor);
      const double steps = std::clamp(wanted, least, most);
      const double whole = std::floor(steps / part.divisor);
      whole_packer.Store(whole, wholes, at);
      fraction_packer.Store(steps - whole * part.divisor, fractions, at);
      saturated_ += steps == wanted ? 0 : 1;
    });
    file_->Write(*part.array, piece.box(), wholes.data());
    file_->Write(*part.fraction, piece.box(), fractions.data());
  }

  CubeInfo info_;
  Product product_;
  ArrayFileOpener open_;
  StagedFile output_;
  std::unique_ptr<MutableArrayFile> file_;
  Assembly cube_;
  uint64_t saturated_ = 0;
};

}  // namespace

std::unique_ptr<CubeWriter> WriteCopy(const std::filesystem::path& path, const CubeInfo& info,
                                      const Product& product, ArrayFileOpener open) {
  const std::unique_ptr<ArrayFile> original = open(product.path, /*to_change=*/false);
  const Assembly cube = CubeIn(*original, product);
  for (const Part& part : cube.parts) {
    for (const Array* array : {part.array, part.fraction}) {
      if (array == nullptr || !array->is_elsewhere) continue;
      Fail("cannot be a copy of its input, as '{}' lies in other files, which a copy would share",
           array->name);
    }
  }
  return std::make_unique<CopyWriter>(path, info, product, open, cube.BlockPlanes());
}

}  // namespace frhd::formats
