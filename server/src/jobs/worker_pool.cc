#include "jobs/worker_pool.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <functional>

#include "absl/cleanup/cleanup.h"
#include "frhd/runtime.h"
#include "jobs/steps.h"

namespace frhd::server {
namespace {

// A move that cannot be stored, as on a full disk, is tried until it can: giving up would leave
// the job in a state that nobody works on. After a shutdown, the next start sees to it. A store's
// refusal of the move itself is thrown, as no wait mends that.
void Insist(const std::string& id, const std::stop_token& stop, const std::function<void()>& move) {
  for (bool warned = false;; warned = true) {
    try {
      return move();
    } catch (const std::exception& exception) {
      if (Error::From(exception).IsLasting()) throw;
      if (!warned) spdlog::error("job={} is held up: {}", id, exception.what());
    }
    if (!Pause(Seconds(0.5), stop)) return;
  }
}

std::optional<stored::Turn> DueTurn(JobStore& store, const Ticket& ticket) {
  std::optional<Record> record = store.Find(ticket.id);
  if (!record || !IsDue(*record, ticket.step)) return std::nullopt;
  return (*record->work.mutable_turns())[ticket.step];
}

// The record says what became of the step, whoever did it. A twin of the running ticket is spent.
Fate FateOf(JobStore& store, const Ticket& ticket) {
  const std::optional<stored::Turn> turn = DueTurn(store, ticket);
  if (!turn) return Fate::kSpent;
  if (!turn->running()) return Fate::kPutBack;
  return turn->ticket() == ticket.serial ? Fate::kLost : Fate::kSpent;
}

}  // namespace

WorkerPool::WorkerPool(Backend& backend) : backend_(backend) {
  for (int worker = 0; worker < backend.config.workers; ++worker) {
    threads_.emplace_back([this](const std::stop_token& stop) { Work(stop); });
  }
}

void WorkerPool::Drain() {
  if (backend_.queue->IsShared()) taking_.request_stop();
}

void WorkerPool::Stop() {
  taking_.request_stop();
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
}

void WorkerPool::Work(const std::stop_token& stop) {
  while (const std::optional<Ticket> ticket = backend_.queue->Take(taking_.get_token())) {
    Fate fate = Fate::kLost;
    try {
      TakeTurn(*ticket, stop);
      Insist(ticket->id, stop, [&] { fate = FateOf(*backend_.store, *ticket); });
    } catch (const Error& error) {  // Not even the job's failure can be stored.
      spdlog::error("job={} is left as it is: {}", ticket->id, error.what());
    }
    backend_.queue->Done(*ticket, fate);
  }
}

void WorkerPool::TakeTurn(const Ticket& ticket, const std::stop_token& stop) {
  std::optional<stored::Turn> turn;
  Insist(ticket.id, stop, [&] { turn = DueTurn(*backend_.store, ticket); });
  if (!turn) return;
  // In a cluster a first crash is most often a lost machine, and a takeover should not wait.
  const int crashes_allowed =
      backend_.queue->IsShared() && backend_.config.max_attempts > 2 ? 1 : 0;
  std::unique_lock alone(floor_, std::defer_lock);
  std::shared_lock together(floor_, std::defer_lock);
  {
    const std::lock_guard lock(entrance_);
    std::cmp_greater(turn->attempts(), crashes_allowed) ? alone.lock() : together.lock();
  }
  std::optional<Attempt> attempt;
  try {
    Insist(ticket.id, stop, [&] { attempt = LifeCycle(backend_).Start(ticket); });
  } catch (const Error& error) {
    Insist(ticket.id, stop, [&] { LifeCycle(backend_).End(ticket.id, error); });
  }
  if (!attempt) return;
  backend_.queue->Started(ticket);
  Run(*attempt, stop);
}

// A replica hands its step to another if its volume goes. A single server waits for it.
std::optional<Solution> WorkerPool::Solve(const Attempt& attempt, const std::stop_token& stop) {
  const Record& record = attempt.record;
  const Plan plan = PlanOf(record, backend_.config);
  const auto on_progress = [&](const Progress& progress) {
    SetThreads(std::clamp(backend_.config.cores / busy_, 1, plan.threads));
    return !stop.stop_requested() &&
           backend_.store->Publish(record.job.id(), attempt.step, record.lease,
                                   JobProgress(record, attempt.step, progress));
  };
  ++busy_;
  const absl::Cleanup idle = [&] { --busy_; };
  while (true) {
    try {
      return SolveStep(record.job, plan, attempt.step, backend_.cubes, on_progress);
    } catch (const std::exception& exception) {
      // Files that are gone because the whole volume is gone are no fault of the job's.
      if (!backend_.Blame(Error::From(exception)).Is(kVolumeAway)) throw;
    }
    do {
      if (backend_.queue->IsShared() || !Pause(Seconds(0.5), stop) || !on_progress({})) {
        throw Error(absl::StatusCode::kCancelled, "the step was cut short");
      }
    } while (!backend_.HasVolume());
  }
}

void WorkerPool::Run(const Attempt& attempt, const std::stop_token& stop) {
  const std::string& id = attempt.record.job.id();
  LifeCycle life(backend_);
  try {
    const std::optional<Solution> solution = Solve(attempt, stop);
    Insist(id, stop, [&] { life.Complete(attempt, solution); });
  } catch (const std::exception& exception) {
    const Error error = Error::From(exception);
    const bool cut_short = error.code() == absl::StatusCode::kCancelled;
    Insist(id, stop, [&] { cut_short ? life.PutBack(attempt) : life.Fail(attempt, error); });
  }
}

}  // namespace frhd::server
