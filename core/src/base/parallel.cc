#include "base/parallel.h"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <vector>

namespace frhd {
namespace {

constexpr size_t kMaxBlocks = 64;
constexpr std::chrono::milliseconds kBeatInterval{200};

thread_local Pulse* own_pulse = nullptr;

size_t BlockCount(size_t count) { return std::min(count, kMaxBlocks); }

Block NthBlock(size_t count, size_t index) {
  const size_t blocks = BlockCount(count);
  return {count * index / blocks, count * (index + 1) / blocks};
}

// Each thread takes the next `run` tasks when it is free.
void RunAll(size_t count, size_t run, absl::FunctionRef<void(size_t)> task) {
  Pulse* const pulse = omp_get_level() == 0 ? own_pulse : nullptr;
  const auto must_pause = [&] { return pulse != nullptr && pulse->IsDue(); };
  std::atomic<size_t> next = 0;
  std::exception_ptr failure;
  while (next < count) {
#pragma omp parallel if (count > 1)
    try {
      do {
        const size_t first = next.fetch_add(run);
        for (size_t index = first; index < std::min(first + run, count); ++index) task(index);
      } while (next < count && !must_pause());
    } catch (...) {
#pragma omp critical(frhd_failure)
      failure = std::current_exception();
    }
    if (failure) std::rethrow_exception(failure);
    if (must_pause()) pulse->Beat();
  }
}

}  // namespace

Pulse::Pulse(std::function<void()> beat)
    : beat_(std::move(beat)),
      due_(std::chrono::steady_clock::now() + kBeatInterval),
      outer_(std::exchange(own_pulse, this)) {}

Pulse::~Pulse() { own_pulse = outer_; }

void Pulse::Beat() {
  beat_();
  due_ = std::chrono::steady_clock::now() + kBeatInterval;
}

size_t UsefulTasks() { return BlockCount(omp_get_max_threads()); }

void ParallelFor(size_t count, absl::FunctionRef<void(size_t)> task) {
  // In runs, so that threads seldom wait for the same fresh huge page.
  constexpr size_t kRunsPerThread = 8;
  RunAll(count, std::max<size_t>(count / (kRunsPerThread * omp_get_max_threads()), 1), task);
}

void ParallelBlocks(size_t count, absl::FunctionRef<void(Block)> task) {
  ParallelFor(BlockCount(count), [&](size_t index) { task(NthBlock(count, index)); });
}

void ParallelBlocksInOrder(size_t count, absl::FunctionRef<std::function<void()>(Block)> task) {
  // Whoever completes the next block in line also runs the steps that waited for it.
  std::vector<std::function<void()>> steps(BlockCount(count));
  size_t next = 0;
  std::mutex mutex;
  RunAll(steps.size(), /*run=*/1, [&](size_t index) {
    std::function<void()> step = task(NthBlock(count, index));
    const std::lock_guard lock(mutex);
    steps[index] = std::move(step);
    while (next < steps.size() && steps[next]) std::exchange(steps[next++], nullptr)();
  });
}

}  // namespace frhd
