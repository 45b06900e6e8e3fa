#pragma once

#include <atomic>
#include <stop_token>
#include <thread>
#include <vector>

#include "jobs/backend.h"

namespace frhd::server {

// The threads that solve queued jobs. Running jobs share the cores evenly, and the shares move at
// each iteration: so a lone job has the whole machine, and many do not oversubscribe it.
class WorkerPool {
 public:
  explicit WorkerPool(Backend& backend);
  ~WorkerPool() { Stop(); }

  // Cuts running solves short, puts their jobs back, and waits for the threads.
  void Stop();

  int busy() const { return busy_; }

 private:
  void Work(const std::stop_token& stop);
  void Run(const Record& run, const std::stop_token& stop);

  Backend& backend_;
  std::atomic<int> busy_ = 0;
  std::vector<std::jthread> threads_;
};

}  // namespace frhd::server
