#include "samples/reader.h"

#include <array>
#include <mutex>

#include "base/parallel.h"

namespace frhd {
namespace {

// Of samples side by side, whatever they mean, but for NaN. Each lane keeps its own extremes, as
// the compiler does not vectorise a reduction over floats that may be NaN.
template <typename T>
Interval PlainExtremes(const T* samples, size_t count) {
  constexpr size_t kLanes = 64 / sizeof(T);
  std::array<T, kLanes> low;
  std::array<T, kLanes> high;
  low.fill(std::numeric_limits<T>::max());
  high.fill(std::numeric_limits<T>::lowest());
  const auto take = [&](size_t lane, T value) {
    low[lane] = value < low[lane] ? value : low[lane];
    high[lane] = value > high[lane] ? value : high[lane];
  };
  size_t i = 0;
  for (; i + kLanes <= count; i += kLanes) {
#pragma omp simd
    for (size_t lane = 0; lane < kLanes; ++lane) take(lane, samples[i + lane]);
  }
  for (; i < count; ++i) take(0, samples[i]);
  return {static_cast<double>(std::ranges::min(low)), static_cast<double>(std::ranges::max(high))};
}

}  // namespace

Interval SampleReader::Extremes() const {
  // In the order of memory, so that the pass costs next to nothing.
  std::array<std::pair<size_t, size_t>, 3> axes{{{strides().row, shape().rows},
                                                 {strides().column, shape().columns},
                                                 {strides().band, shape().bands}}};
  std::ranges::sort(axes);
  if (axes[1].first == axes[0].first * axes[0].second) {
    axes[0].second *= std::exchange(axes[1].second, 1);
  }
  const size_t step = axes[0].first;
  const size_t length = axes[0].second;
  const auto is_data = [&](double value) {
    return value > valid_.low && value < valid_.high && value != no_data_;
  };
  Interval all{HUGE_VAL, -HUGE_VAL};
  std::mutex mutex;
  WithSampleType(cube_.type, [&]<typename T>(T) {
    ParallelBlocks(axes[1].second * axes[2].second, [&](Block block) {
      Interval part{HUGE_VAL, -HUGE_VAL};
      const auto take = [&](double value) {
        if (is_data(value)) part = {std::min(part.low, value), std::max(part.high, value)};
      };
      for (size_t line = block.begin; line < block.end; ++line) {
        const T* first = static_cast<const T*>(cube_.data) + line % axes[1].second * axes[1].first +
                         line / axes[1].second * axes[2].first;
        const auto [low, high] = step == 1 ? PlainExtremes(first, length) : Interval{};
        if (low <= high && is_data(low) && is_data(high)) {
          take(low);
          take(high);
        } else {
          for (size_t i = 0; i < length; ++i) take(static_cast<double>(first[i * step]));
        }
      }
      const std::lock_guard lock(mutex);
      all = {std::min(all.low, part.low), std::max(all.high, part.high)};
    });
  });
  return all;
}

}  // namespace frhd
