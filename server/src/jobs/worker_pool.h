#pragma once

#include <atomic>
#include <mutex>
#include <shared_mutex>
#include <stop_token>
#include <thread>
#include <vector>

#include "jobs/life_cycle.h"

namespace frhd::server {

// The threads that solve queued steps. Running steps share the cores evenly, and the shares move at
// each iteration: so a lone job has the whole machine, and many do not oversubscribe it.
class WorkerPool {
 public:
  explicit WorkerPool(Backend& backend);
  ~WorkerPool() { Stop(); }

  // Lets running steps finish, and leaves the queue to other servers if there are any.
  void Drain();
  // Cuts running steps short, puts them back, and waits for the threads.
  void Stop();

  int busy() const { return busy_; }

 private:
  void Work(const std::stop_token& stop);
  void TakeTurn(const Ticket& ticket, const std::stop_token& stop);
  std::optional<Solution> Solve(const Attempt& attempt, const std::stop_token& stop);
  void Run(const Attempt& attempt, const std::stop_token& stop);

  Backend& backend_;
  std::atomic<int> busy_ = 0;
  std::stop_source taking_;
  // A step that may have caused crashes holds this alone, so that the next one blames no other.
  std::shared_mutex floor_;
  std::mutex entrance_;  // Keeps newcomers from passing a step that waits for the floor.
  std::vector<std::jthread> threads_;
};

}  // namespace frhd::server
