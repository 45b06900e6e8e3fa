// The library's only use of OpenMP threads. Work is cut by its size, never by the number of
// threads, and partial results are added in order: so any number of threads gives the same bits.
// An exception in a task is thrown again on the calling thread.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <utility>

#include "absl/functional/function_ref.h"

namespace frhd {

struct Block {
  size_t begin;
  size_t end;
};

// While one exists, the long loops of its thread pause several times a second to call `beat`, which
// may throw to end them. So a cancel need not wait for a pass over a large cube.
class Pulse {
 public:
  explicit Pulse(std::function<void()> beat);
  Pulse(const Pulse&) = delete;
  ~Pulse();

  bool IsDue() const { return std::chrono::steady_clock::now() >= due_; }
  void Beat();

 private:
  std::function<void()> beat_;
  std::chrono::steady_clock::time_point due_;
  Pulse* outer_;
};

// The fewest tasks that keep every thread busy. So few are a block each, whatever their number.
size_t UsefulTasks();

// Runs task(i) for every i below `count`.
void ParallelFor(size_t count, absl::FunctionRef<void(size_t)> task);

// Cuts 0..count into a few dozen blocks, so that a task can set up its scratch space once.
void ParallelBlocks(size_t count, absl::FunctionRef<void(Block)> task);

// The same, but each task returns a step to finish with, and those run one by one in block order.
void ParallelBlocksInOrder(size_t count, absl::FunctionRef<std::function<void()>(Block)> task);

// Adds task(block), for every block, to `total`.
template <typename T, typename Task>
T ParallelSum(size_t count, T total, const Task& task) {
  ParallelBlocksInOrder(count, [&](Block block) -> std::function<void()> {
    return [&total, part = T(task(block))] { total += part; };
  });
  return total;
}

}  // namespace frhd
