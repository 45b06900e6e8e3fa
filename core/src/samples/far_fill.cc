#include "samples/far_fill.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"

namespace frhd {
namespace {

constexpr size_t kSampledValues = 1 << 15;
constexpr double kLeastRepeats = 3;

// -999, -9999, -9999.9, 99999 and their like.
bool IsAllNines(double value) {
  const double gap = std::pow(10, std::ceil(std::log10(std::abs(value)))) - std::abs(value);
  return std::abs(value) >= 999 && std::abs(value) < 1e10 && gap > 0 && gap <= 1;
}

bool IsIntegerLimit(double value) {
  return std::ranges::any_of(std::array{0x1p15, 0x1p16, 0x1p31, 0x1p32}, [&](double limit) {
    return std::abs(value) <= limit && std::abs(value) >= limit - 2;
  });
}

// How far beyond the data a fill must be, in widths of their range. Customary marks need less.
double LeastGap(double value) {
  if (!IsAllNines(value) && !IsIntegerLimit(value)) return 3;
  return value < 0 ? 0.1 : 0.5;  // A sensor saturates at the top alone.
}

std::vector<double> SomeValues(const SampleReader& reader, const std::vector<size_t>& bands) {
  std::vector<double> values;
  ForSomePixels(reader.shape(), kSampledValues / bands.size() + 1, [&](size_t row, size_t column) {
    for (const size_t band : bands) {
      const double value = reader.At(row, column, band);
      if (!std::isnan(value)) values.push_back(value);
    }
  });
  return values;
}

// The data beside a candidate. All three are signed so that the candidate lies above the data.
struct Gap {
  double candidate;
  double near_edge;
  double far_edge;

  double width() const { return candidate - near_edge; }
};

// Leaves out the candidate with its neighbours, and whatever looks like a fill on the other side.
std::optional<Gap> GapBeside(double candidate, double sign, std::vector<double> values) {
  constexpr double kAlike = 1e-3;
  constexpr size_t kTailOneIn = 1000;
  std::erase_if(values, [&](double value) {
    return sign * (candidate - value) <= kAlike * std::abs(candidate) || IsAllNines(value) ||
           IsIntegerLimit(value) || std::abs(value) / 1e6 > std::abs(candidate);
  });
  if (values.empty()) return std::nullopt;
  for (double& value : values) value *= sign;
  const auto tail = static_cast<ptrdiff_t>(values.size() / kTailOneIn);
  std::ranges::nth_element(values, values.begin() + tail);
  const double far_edge = values[tail];
  std::ranges::nth_element(values, values.end() - 1 - tail);
  return Gap{sign * candidate, *(values.end() - 1 - tail), far_edge};
}

std::optional<FarFill> Judge(double candidate, double sign, const std::vector<double>& values,
                             const SampleReader& reader, const std::vector<size_t>& bands) {
  constexpr double kMargin = 1e-3;  // Of the gap.
  constexpr double kFarFewer = 10;  // Samples halfway to a fill, than at it.
  constexpr double kLikeAPair = 3;  // Salt and pepper are about equally common.
  if (candidate == 0 || candidate == 1 || !std::isfinite(candidate)) return std::nullopt;
  const std::optional<Gap> gap = GapBeside(candidate, sign, values);
  if (!gap) return std::nullopt;
  const double range = gap->near_edge - gap->far_edge;
  if (range <= 0 || gap->width() <= LeastGap(candidate) * range) return std::nullopt;

  const double bound =
      std::min(gap->candidate - kMargin * gap->width(), std::nextafter(gap->candidate, -HUGE_VAL));
  const double halfway = gap->candidate - gap->width() / 2;
  const double opposite = sign > 0 ? std::ranges::min(values) : std::ranges::max(values);
  const Shape& shape = reader.shape();
  const auto counts =
      ParallelSum<Eigen::Array3d>(shape.columns, Eigen::Array3d::Zero(), [&](Block block) {
        Eigen::Array3d part = Eigen::Array3d::Zero();
        std::vector<double> line(shape.rows);
        for (size_t column = block.begin; column < block.end; ++column) {
          for (const size_t band : bands) {
            reader.Read(0, column, band, line.size(), line.data());
            for (const double value : line) {
              part[0] += value == candidate ? 1 : 0;
              part[1] += sign * value > halfway && sign * value < bound ? 1 : 0;
              part[2] += value == opposite ? 1 : 0;
            }
          }
        }
        return part;
      });
  const double equal = counts[0];
  if (equal < kLeastRepeats) return std::nullopt;
  if (!IsAllNines(candidate)) {
    const bool is_pair = kLikeAPair * counts[2] > equal && counts[2] < kLikeAPair * equal &&
                         counts[2] >= kLeastRepeats && gap->width() / 1e6 < range;
    if (is_pair || kFarFewer * counts[1] > equal) return std::nullopt;
  }
  return FarFill{candidate, sign * bound};
}

}  // namespace

std::optional<FarFill> FindFarFill(const SampleReader& reader, const std::vector<size_t>& bands) {
  if (bands.empty()) return std::nullopt;
  const std::vector<double> values = SomeValues(reader, bands);
  if (values.empty()) return std::nullopt;
  // A rare fill is not in the sample, and a wild value elsewhere may lie beyond a common one.
  const auto [lowest, highest] = reader.Extremes();
  const auto [low, high] = std::ranges::minmax(values);
  for (const auto& [candidate, sign] : {std::pair(lowest, -1),
                                        {highest, 1},
                                        {low == lowest ? NAN : low, -1},
                                        {high == highest ? NAN : high, 1}}) {
    if (auto fill = Judge(candidate, sign, values, reader, bands)) return fill;
  }
  return std::nullopt;
}

}  // namespace frhd
