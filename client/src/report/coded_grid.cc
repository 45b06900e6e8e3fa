#include "report/coded_grid.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "formats/base/samples.h"

namespace frhd::report {
namespace {

constexpr long kMissingByte = 255, kMissingWord = 65535, kZero = 127;

// Of the sizes that are above 0, or 1 if there are none.
struct Sizes {
  explicit Sizes(std::vector<double> values) {
    for (double& value : values) value = std::abs(value);
    std::erase_if(values, [](double value) { return !(value > 0) || std::isinf(value); });
    if (values.empty()) return;
    std::ranges::sort(values);
    least = values.front(), median = values[values.size() / 2], most = values.back();
  }

  double least = 1, median = 1, most = 1;
};

long Code(double scaled, long missing) {
  return std::isnan(scaled)
             ? missing
             : std::lround(std::clamp(scaled, 0.0, static_cast<double>(missing - 1)));
}

void EncodeBand(std::vector<double> removed, const std::vector<double>& result,
                const std::vector<double>& error, CodedGrid& coded) {
  for (size_t i = 0; i < removed.size(); ++i) removed[i] -= result[i];
  auto [low, high] = formats::RangeOf(result);
  if (!(low <= high)) low = high = 0;
  const Sizes of_removed(removed), of_error(error);
  const double step = high > low ? high / (kMissingWord - 1) - low / (kMissingWord - 1) : 1;
  const double bend = std::asinh(of_removed.most / of_removed.median) / kZero;
  const double growth =
      std::max(std::log(of_error.most / of_error.least), 1.0) / (kMissingByte - 1);
  coded.scales.push_back({low, step, of_removed.median, bend, of_error.least, growth});
  const auto add = [&](long byte) { coded.codes.push_back(static_cast<char>(byte)); };
  for (size_t i = 0; i < result.size(); ++i) {
    const long level = Code((result[i] - low) / step, kMissingWord);
    add(level / 256);
    add(level % 256);
    add(Code(kZero + std::asinh(removed[i] / of_removed.median) / bend, kMissingByte));
    if (!error.empty()) add(Code(std::log(error[i] / of_error.least) / growth, kMissingByte));
  }
}

}  // namespace

CodedGrid Encode(const Comparison& cubes, const Grid& grid) {
  constexpr size_t kSamplesAtOnce = 1 << 20;
  const std::span<const uint64_t> bands = grid[formats::kBand];
  const size_t pixels = grid[formats::kRow].size() * grid[formats::kColumn].size();
  const size_t at_once = std::max<size_t>(kSamplesAtOnce / pixels, 1);
  CodedGrid coded;
  coded.codes.reserve(bands.size() * pixels * BytesPerSample(cubes));
  for (size_t first = 0; first < bands.size(); first += at_once) {
    const auto some = bands.subspan(first, std::min(at_once, bands.size() - first));
    const Grid part{grid[formats::kRow], grid[formats::kColumn], {some.begin(), some.end()}};
    GridSamples samples = ReadGrid(cubes, part);
    const Planes errors = cubes.uncertainty
                              ? ReadPlanes(*cubes.uncertainty,
                                           formats::MissingValues(cubes.uncertainty->info()), part)
                              : Planes(some.size());
    for (size_t i = 0; i < some.size(); ++i) {
      EncodeBand(std::move(samples.input[i]), samples.result[i], errors[i], coded);
    }
  }
  return coded;
}

}  // namespace frhd::report
