#include "report/grid.h"

#include <algorithm>

#include "formats/base/samples.h"

namespace frhd::report {
namespace {

using formats::kBand;
using formats::kColumn;
using formats::kRow;

// Reads single samples, with one read of the file for those that lie close together.
class SampleWindow {
 public:
  explicit SampleWindow(formats::CubeReader& cube)
      : cube_(cube), type_(cube.info().layout.type), size_(SizeBytes(cube.info().layout)) {}

  double At(uint64_t index) {
    constexpr uint64_t kWindowBytes = 16 << 10;
    const uint64_t offset = index * formats::SampleBytes(type_);
    if (offset < start_ || offset >= start_ + bytes_.size()) {
      start_ = offset;
      bytes_.resize(std::min(kWindowBytes, size_ - offset));
      cube_.Read(start_, bytes_);
    }
    double value = 0;
    formats::ToDoubles(type_, &bytes_[offset - start_], {&value, 1});
    return value;
  }

 private:
  formats::CubeReader& cube_;
  formats::SampleType type_;
  uint64_t size_;
  uint64_t start_ = 0;
  std::vector<std::byte> bytes_;
};

}  // namespace

Planes ReadPlanes(formats::CubeReader& cube, const formats::MissingValues& missing,
                  const Grid& grid) {
  const formats::Layout& layout = cube.info().layout;
  const formats::Index strides = Strides(Extents(layout), layout.order);
  const auto [slow, middle, fast] = AxesOf(layout.order);
  const size_t width = grid[kColumn].size();
  Planes planes(grid[kBand].size(), std::vector<double>(grid[kRow].size() * width));
  SampleWindow samples(cube);
  formats::Index at{};
  for (at[slow] = 0; at[slow] < grid[slow].size(); ++at[slow]) {
    for (at[middle] = 0; at[middle] < grid[middle].size(); ++at[middle]) {
      const uint64_t line =
          grid[slow][at[slow]] * strides[slow] + grid[middle][at[middle]] * strides[middle];
      for (at[fast] = 0; at[fast] < grid[fast].size(); ++at[fast]) {
        planes[at[kBand]][at[kRow] * width + at[kColumn]] = samples.At(line + grid[fast][at[fast]]);
      }
    }
  }
  for (std::vector<double>& plane : planes) missing.ReplaceWithNan(plane);
  return planes;
}

std::vector<uint64_t> Spread(uint64_t extent, uint64_t count) {
  std::vector<uint64_t> indices(count);
  for (uint64_t i = 0; i < count; ++i) indices[i] = (2 * i + 1) * extent / (2 * count);
  return indices;
}

GridSamples ReadGrid(const Comparison& cubes, const Grid& grid) {
  return {ReadPlanes(cubes.input, cubes.missing_in_input, grid),
          ReadPlanes(cubes.result, cubes.missing_in_result, grid)};
}

}  // namespace frhd::report
