#include "report/residual.h"

#include <algorithm>
#include <cmath>

#include "formats/base/layout.h"
#include "formats/base/metadata.h"
#include "formats/base/reorder.h"
#include "formats/base/samples.h"
#include "formats/guard.h"

namespace frhd::report {
namespace {

void ReadValues(formats::CubeReader& cube, uint64_t first, std::span<double> values) {
  const formats::SampleType type = cube.info().layout.type;
  std::vector<std::byte> bytes(values.size() * formats::SampleBytes(type));
  cube.Read(first * formats::SampleBytes(type), bytes);
  formats::ToDoubles(type, bytes.data(), values);
}

}  // namespace

formats::CubeInfo ResidualInfo(formats::CubeInfo result) {
  using formats::SampleType;
  if (result.layout.type != SampleType::kFloat64) result.layout.type = SampleType::kFloat32;
  if (result.no_data) result.no_data = NAN;
  result.metadata = OfDifference(std::move(result.metadata));
  return result;
}

void WriteResidual(const Comparison& cubes, const std::filesystem::path& path,
                   formats::CubeInfo info) {
  const formats::Order order = info.layout.order = cubes.result.info().layout.order;
  std::unique_ptr<formats::CubeReader> reordered;
  if (cubes.input.info().layout.order != order) {
    reordered = formats::About(path, [&] { return Reorder(cubes.input, order, path); });
  }
  const auto writer = CreateCube(path, info);
  const uint64_t samples = SizeBytes(info.layout) / formats::SampleBytes(info.layout.type);
  std::vector<double> removed(size_t{1} << 16);
  std::vector<double> kept;
  for (uint64_t first = 0; first < samples; first += removed.size()) {
    removed.resize(std::min<uint64_t>(removed.size(), samples - first));
    kept.resize(removed.size());
    ReadValues(reordered ? *reordered : cubes.input, first, removed);
    ReadValues(cubes.result, first, kept);
    cubes.missing_in_input.ReplaceWithNan(removed);
    std::ranges::transform(removed, kept, removed.begin(), std::minus());
    WriteValues(*writer, info.layout.type, removed);
  }
  writer->Commit();
}

}  // namespace frhd::report
