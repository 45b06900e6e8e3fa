#include "formats/base/slabs.h"

#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "formats/base/layout.h"

namespace frhd::formats {
namespace {

// Each sample is its own index.
class Counting final : public SlabReader {
 public:
  Counting(const Layout& layout, uint64_t block_planes)
      : SlabReader({.info = {layout}}, block_planes) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    const Index shape = Extents(info().layout);
    const Box box = BoxOf(shape, first, count);
    EXPECT_EQ(box.size[0] * box.size[1] * box.size[2], count) << "it is no box";
    for (size_t i = 0; i < 3; ++i) EXPECT_LE(box.start[i] + box.size[i], shape[i]);
    EXPECT_LE(count * sizeof(uint64_t), 64 << 20);
    auto* values = reinterpret_cast<uint64_t*>(samples);
    std::iota(values, values + count, first);
  }
};

TEST(SlabReader, ReadsAnyRangeOfAHugeCubeInBoundedBoxes) {
  std::mt19937_64 random(0);
  const std::pair<Index, uint64_t> cases[] = {
      {{9001, 300, 7}, 1}, {{9001, 700, 211}, 256}, {{3, 9001, 2003}, 2}};
  for (const auto& [shape, block_planes] : cases) {
    Counting cube({shape[0], shape[1], shape[2], SampleType::kUint64}, block_planes);
    std::vector<uint64_t> read(100'000);
    std::vector<uint64_t> expected(read.size());
    const uint64_t plane = shape[1] * shape[2];
    const uint64_t last = shape[0] * plane - read.size();
    for (const uint64_t first : {last, plane - 5, random() % last, random() % last}) {
      cube.Read(first * sizeof(uint64_t), std::as_writable_bytes(std::span(read)));
      std::iota(expected.begin(), expected.end(), first);
      ASSERT_TRUE(read == expected) << first;
    }
  }
}

}  // namespace
}  // namespace frhd::formats
