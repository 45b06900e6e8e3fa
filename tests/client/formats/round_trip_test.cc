// Seeded properties: whatever is written, in any order and any pieces, is read back.
#include <algorithm>
#include <cmath>
#include <random>

#include "client/testing.h"
#include "formats/base/metadata.h"
#include "formats/base/reorder.h"

namespace frhd::formats {
namespace {

using Random = std::mt19937_64;

Order AnyOrder(Random& random) {
  return {static_cast<Interleave>(random() % 3), random() % 2 == 1};
}

Layout AnyLayout(Random& random) {
  return {1 + random() % 19, 1 + random() % 23, 1 + random() % 9,
          static_cast<SampleType>(random() % 11), AnyOrder(random)};
}

Bytes AnySamples(const Layout& layout, Random& random) {
  Bytes bytes(SizeBytes(layout));
  std::ranges::generate(bytes, [&] { return static_cast<std::byte>(random()); });
  return bytes;
}

// The samples as rows x columns x bands, by the definition of each order.
Bytes Canonical(const Bytes& bytes, const Layout& layout) {
  const size_t size = SampleBytes(layout.type);
  const bool swapped = layout.order.column_major;
  const uint64_t lines = swapped ? layout.columns : layout.rows;
  const uint64_t width = swapped ? layout.rows : layout.columns;
  Bytes result;
  for (uint64_t pixel = 0; pixel < layout.rows * layout.columns; ++pixel) {
    const uint64_t line = swapped ? pixel % layout.columns : pixel / layout.columns;
    const uint64_t place = swapped ? pixel / layout.columns : pixel % layout.columns;
    for (uint64_t band = 0; band < layout.bands; ++band) {
      const uint64_t at[] = {(band * lines + line) * width + place,
                             (line * layout.bands + band) * width + place,
                             (line * width + place) * layout.bands + band};
      std::copy_n(&bytes[at[static_cast<int>(layout.order.interleave)] * size], size,
                  std::back_inserter(result));
    }
  }
  return result;
}

template <typename Taker>
void InPieces(Bytes& bytes, Random& random, const Taker& take) {
  for (size_t at = 0, size = 0; at < bytes.size(); at += size) {
    size = std::min(random() % 700, bytes.size() - at);
    take(at, std::span(bytes).subspan(at, size));
  }
}

struct Output {
  std::string extension;
  std::vector<SampleType> refused;
  bool has_metadata = true;
};

void PrintTo(const Output& output, std::ostream* stream) { *stream << output.extension; }

class RoundTrip : public InFolder, public testing::WithParamInterface<Output> {
 protected:
  std::filesystem::path path_ = folder_ / ("cube." + GetParam().extension);
};

TEST_P(RoundTrip, KeepsEverySampleAndTheSpectralMetadata) {
  for (int seed = 0; seed < 80; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    CubeInfo info{.layout = AnyLayout(random), .no_data = random() % 100};
    if (std::ranges::count(GetParam().refused, info.layout.type) > 0) {
      EXPECT_THAT(ErrorOf([&] { CreateCube(path_, info); }), testing::HasSubstr("cannot hold"));
      continue;
    }
    std::vector<double> wavelengths;
    for (uint32_t band = 0; band < info.layout.bands; ++band) {
      wavelengths.push_back(std::uniform_real_distribution(400.0, 2500.0)(random));
      if (random() % 4 == 0) info.bad_bands.push_back(band);
    }
    SetNumbers(info.metadata, "wavelength", wavelengths);
    Bytes samples = AnySamples(info.layout, random);

    const auto writer = CreateCube(path_, info);
    InPieces(samples, random, [&](size_t, auto piece) { writer->Write(piece); });
    writer->Commit();
    const auto reader = OpenCube(path_);
    const CubeInfo& back = reader->info();
    ASSERT_EQ(Extents(back.layout), Extents(info.layout));
    ASSERT_EQ(back.layout.type, info.layout.type);
    Bytes read(samples.size());
    InPieces(read, random, [&](size_t at, auto piece) { reader->Read(at, piece); });
    ASSERT_TRUE(Canonical(read, back.layout) == Canonical(samples, info.layout));
    EXPECT_EQ(Names().size(), OutputFiles(path_).size());
    if (!GetParam().has_metadata) continue;
    EXPECT_EQ(FindWavelengths(back).values, wavelengths);
    EXPECT_EQ(back.no_data, info.no_data);
    EXPECT_EQ(back.bad_bands, info.bad_bands);
  }
}

TEST_P(RoundTrip, LeavesNothingUnlessTheCubeIsWhole) {
  const CubeInfo info{.layout = {3, 4, 5, SampleType::kUint8}};
  {
    const auto writer = CreateCube(path_, info);
    writer->Write(Bytes(59));
    EXPECT_THAT(ErrorOf([&] { writer->Commit(); }), testing::HasSubstr("only 59 of the cube's 60"));
    EXPECT_THAT(ErrorOf([&] { writer->Write(Bytes(2)); }), testing::HasSubstr("more than"));
  }
  EXPECT_THAT(Names(), testing::IsEmpty());
}

TEST_P(RoundTrip, FailsAtOnceWhereItCannotWrite) {
  const CubeInfo info{.layout = {3, 4, 5}};
  const std::filesystem::path lost = folder_ / "absent" / path_.filename();
  EXPECT_THAT(ErrorOf([&] { CreateCube(lost, info); }),
              testing::StartsWith(lost.string() + ": cannot write in the folder"));
  EXPECT_THAT(ErrorOf([&] {
                CreateCube(path_, {.layout = {1 << 20, 1 << 20, 60000}});
              }),
              testing::HasSubstr("its disk has only"));
  std::filesystem::create_directory(path_);
  EXPECT_THAT(ErrorOf([&] { CreateCube(path_, info); }), testing::HasSubstr("is a folder"));
  EXPECT_EQ(Names().size(), 1);
}

INSTANTIATE_TEST_SUITE_P(Writers, RoundTrip,
                         testing::Values(Output{"hdr", {SampleType::kInt8, SampleType::kFloat16}},
                                         Output{"bil", {SampleType::kInt8, SampleType::kFloat16}},
                                         Output{"npy", {}, false},
                                         Output{"tif", {SampleType::kFloat16}},
                                         Output{"nc", {SampleType::kFloat16}},
                                         Output{"mat", {SampleType::kFloat16}}));

TEST_F(InFolder, TransposesBetweenAllOrdersInBoxesOfAnySize) {
  for (int seed = 0; seed < 300; ++seed) {
    Random random(seed);
    Layout layout = AnyLayout(random);
    const Bytes samples = AnySamples(layout, random);
    const Bytes expected = Canonical(samples, layout);
    const File from = File::Scratch(folder_ / "cube");
    const File to = File::Scratch(folder_ / "cube");
    from.Write(0, samples);
    const Order order = AnyOrder(random);
    Transpose(from, layout, to, order, uint64_t{16} << random() % 10);
    Bytes result(to.Size());
    to.Read(0, result);
    layout.order = order;
    ASSERT_TRUE(Canonical(result, layout) == expected) << seed;
  }
}

}  // namespace
}  // namespace frhd::formats
