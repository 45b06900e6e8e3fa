#include "solving/reference.h"

#include <gmock/gmock.h>

#include <numeric>

namespace frhd::server {
namespace {

TEST(Reference, IsUsedWholeIfItIsSmall) {
  for (const Shape shape : {Shape{1, 1, 31}, Shape{100, 100, 31}, Shape{1, 1600, 978}}) {
    EXPECT_EQ(UsedShape(shape), shape);
  }
}

TEST(Reference, IsCutToTheRowsThatAreEnough) {
  EXPECT_EQ(UsedShape({5000, 64, 32}), (Shape{512, 64, 32}));
  EXPECT_EQ(UsedShape({5000, 64, 31}), (Shape{529, 64, 31}));
  EXPECT_EQ(UsedShape({5000, 640, 224}), (Shape{16, 640, 224}));
}

TEST(Reference, IsBoundedInAnyShape) {
  EXPECT_EQ(UsedShape({5000, 1600, 978}), (Shape{5, 1600, 978}));
  EXPECT_EQ(UsedShape({5000, 10'000'000, 32}), (Shape{1, 32768, 32}));
}

TEST(Reference, IsReadFromBehindTheCubeInItsOwnTypeAndOrder) {
  const auto described = [](const Shape& shape, v1::SampleType type) {
    v1::Cube cube;
    cube.set_rows(shape.rows);
    cube.set_columns(shape.columns);
    cube.set_bands(shape.bands);
    cube.set_sample_type(type);
    cube.set_interleave(v1::INTERLEAVE_BSQ);
    return cube;
  };
  const Shape shape{600, 64, 32};
  Plan plan{.input = described({1, 3, 32}, v1::SAMPLE_TYPE_UINT8),
            .reference = described(shape, v1::SAMPLE_TYPE_UINT32)};
  plan.reference->set_no_data(7);
  std::vector<uint32_t> samples(shape.samples());
  std::iota(samples.begin(), samples.end(), 0);
  const std::shared_ptr<Spool> input = MemorySpool(96 + 4 * samples.size());
  input->Write(96, std::as_bytes(std::span(samples)));

  const LoadedReference loaded(plan, *input);
  const NoiseReference reference = loaded.view().value_or(NoiseReference{});
  EXPECT_EQ(reference.no_data, 7);
  ASSERT_EQ(reference.cube.shape, (Shape{512, 64, 32}));
  const auto* data = static_cast<const uint32_t*>(reference.cube.data);
  EXPECT_EQ(data[reference.cube.strides.Offset(511, 5, 31)], (31 * 600 + 511) * 64 + 5);
}

}  // namespace
}  // namespace frhd::server
