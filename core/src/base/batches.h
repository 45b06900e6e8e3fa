#pragma once

#include <algorithm>

#include "base/monitor.h"
#include "base/parallel.h"

namespace frhd {

// Like ParallelBlocks, but stops to let the caller cancel several times a second. `work` is about
// the number of multiplications that one of the `count` items takes.
inline void ParallelBatches(size_t count, size_t work, Monitor& monitor,
                            absl::FunctionRef<void(Block)> task) {
  constexpr size_t kBatchWork = size_t{1} << 32;
  constexpr size_t kLeastBatch = 4;
  const size_t batch = std::max(kBatchWork / (work + 1), kLeastBatch);
  for (size_t first = 0; first < count; first += batch) {
    ParallelBlocks(std::min(batch, count - first), [&](Block block) {
      task({first + block.begin, first + block.end});
    });
    monitor.Advance();
  }
}

}  // namespace frhd
