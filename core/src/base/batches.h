#pragma once

#include <algorithm>

#include "base/monitor.h"
#include "base/parallel.h"

namespace frhd {

// Runs `batch` on consecutive parts of 0..count, and between them advances the part, which lets the
// caller cancel several times a second. `work` is about the number of multiplications that one of
// the `count` items takes.
inline void InBatches(size_t count, size_t work, Monitor& monitor,
                      absl::FunctionRef<void(Block)> batch) {
  constexpr size_t kBatchWork = size_t{1} << 32;
  const size_t size = std::max(kBatchWork / (work + 1), UsefulTasks());
  for (size_t first = 0; first < count; first += size) {
    const size_t end = std::min(first + size, count);
    batch({first, end});
    monitor.AdvancePart(static_cast<double>(end) / static_cast<double>(count));
  }
}

// ParallelBlocks, in such batches.
inline void ParallelBatches(size_t count, size_t work, Monitor& monitor,
                            absl::FunctionRef<void(Block)> task) {
  InBatches(count, work, monitor, [&](Block batch) {
    ParallelBlocks(batch.end - batch.begin, [&](Block block) {
      task({batch.begin + block.begin, batch.begin + block.end});
    });
  });
}

}  // namespace frhd
