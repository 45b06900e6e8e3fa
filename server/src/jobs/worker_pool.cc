#include "jobs/worker_pool.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <chrono>
#include <functional>

#include "absl/cleanup/cleanup.h"
#include "frhd/runtime.h"
#include "jobs/life_cycle.h"
#include "jobs/translate.h"

namespace frhd::server {
namespace {

// A step that cannot be stored, as on a full disk, is tried until it can: giving up would leave
// the job in a state that nobody works on. After a shutdown, the next start sees to it.
void Insist(const std::string& id, const std::stop_token& stop, const std::function<void()>& step) {
  for (bool warned = false;; warned = true) {
    try {
      return step();
    } catch (const std::exception& exception) {
      if (!warned) spdlog::error("job={} is held up: {}", id, exception.what());
    }
    if (stop.stop_requested()) return;
    std::this_thread::sleep_for(std::chrono::milliseconds(500));
  }
}

}  // namespace

WorkerPool::WorkerPool(Backend& backend) : backend_(backend) {
  for (int worker = 0; worker < backend.config.workers; ++worker) {
    threads_.emplace_back([this](const std::stop_token& stop) { Work(stop); });
  }
}

void WorkerPool::Stop() {
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
}

void WorkerPool::Work(const std::stop_token& stop) {
  while (const std::optional<Ticket> ticket = backend_.queue->Take(stop)) {
    std::optional<Record> run;
    Insist(ticket->id, stop, [&] { run = LifeCycle(backend_).Start(ticket->id); });
    if (run) Run(*run, stop);
    backend_.queue->Done(*ticket);
  }
}

void WorkerPool::Run(const Record& run, const std::stop_token& stop) {
  const Config& config = backend_.config;
  const std::string& id = run.job.id();
  const auto on_progress = [&](const Progress& progress) {
    SetThreads(std::clamp(config.cores / busy_, 1, config.threads));
    return !stop.stop_requested() && backend_.store->Publish(id, run.lease, ToProto(progress));
  };
  LifeCycle life(backend_);
  try {
    const Solution solution = [&] {
      ++busy_;
      const absl::Cleanup idle = [&] { --busy_; };
      return Solve(run.job, MakePlan(run.job.header(), config), backend_.cubes, on_progress);
    }();
    Insist(id, stop, [&] { life.Succeed(run, solution); });
  } catch (const std::exception& exception) {
    const Error error = Error::From(exception);
    const bool cut_short = error.code() == absl::StatusCode::kCancelled;
    Insist(id, stop, [&] { cut_short ? life.PutBack(run) : life.End(id, error); });
  }
}

}  // namespace frhd::server
