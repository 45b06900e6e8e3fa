#include "samples/reader.h"

#include <array>
#include <mutex>

#include "base/parallel.h"

namespace frhd {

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
  Interval all{HUGE_VAL, -HUGE_VAL};
  std::mutex mutex;
  WithSampleType(cube_.type, [&]<typename T>(T) {
    using Real = std::conditional_t<sizeof(T) <= 2 || std::is_same_v<T, float>, float, double>;
    const auto above = static_cast<Real>(valid_.low);
    const auto below = static_cast<Real>(valid_.high);
    const auto no_data = static_cast<Real>(no_data_);
    ParallelBlocks(axes[1].second * axes[2].second, [&](Block block) {
      constexpr Real kNone = std::numeric_limits<Real>::infinity();
      Real low = kNone;
      Real high = -kNone;
      for (size_t line = block.begin; line < block.end; ++line) {
        const T* first = static_cast<const T*>(cube_.data) + line % axes[1].second * axes[1].first +
                         line / axes[1].second * axes[2].first;
#pragma omp simd reduction(min : low) reduction(max : high)
        for (size_t i = 0; i < length; ++i) {
          const auto value = static_cast<Real>(first[i * step]);
          const bool is_data = (value > above) & (value < below) & (value != no_data);
          const Real for_low = is_data ? value : kNone;
          const Real for_high = is_data ? value : -kNone;
          low = for_low < low ? for_low : low;
          high = for_high > high ? for_high : high;
        }
      }
      const std::lock_guard lock(mutex);
      all = {std::min<double>(all.low, low), std::max<double>(all.high, high)};
    });
  });
  return all;
}

}  // namespace frhd
