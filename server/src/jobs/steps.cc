#include "jobs/steps.h"

#include <algorithm>

#include "solving/plan.h"
#include "solving/translate.h"

namespace frhd::server {
namespace {

// Keeps the record small, and one job from flooding the queue.
constexpr uint32_t kMostDueSteps = 128;

// Those in here that are not done are due.
Span DueSpan(const Record& record) {
  const v1::JobState state = record.job.state();
  const uint32_t next = record.work.next_step();
  if (state != v1::JOB_STATE_QUEUED && state != v1::JOB_STATE_RUNNING) return {};
  const std::optional<Tiling> tiling = TilingOf(record);
  if (!tiling || next >= tiling->steps()) return {next, 1};
  return {next, std::min<size_t>(tiling->RoundOf(next).end() - next, kMostDueSteps)};
}

bool IsDone(const stored::Work& work, uint32_t step) {
  return step < work.next_step() || (work.turns().contains(step) && work.turns().at(step).done());
}

}  // namespace

uint32_t StepCount(const Record& record) {
  const std::optional<Tiling> tiling = TilingOf(record);
  // The step after the last tile joins the tiles.
  return tiling ? tiling->steps() + 1 : 1;
}

bool IsDue(const Record& record, uint32_t step) {
  return step < DueSpan(record).end() && !IsDone(record.work, step);
}

// A running step gets a ticket too, in case the queue has lost its own. It keeps its serial, so
// that whoever draws it may take the step over, where a twin may not.
std::vector<Ticket> DueTickets(const Record& record) {
  const std::optional<Tiling> tiling = TilingOf(record);
  const Shape shape = tiling ? tiling->LargestWindow() : ShapeOf(record.job.header().cube());
  const Span due = DueSpan(record);
  std::vector<Ticket> tickets;
  for (uint32_t step = due.begin; step < due.end(); ++step) {
    if (IsDone(record.work, step)) continue;
    const auto turn = record.work.turns().find(step);
    const bool running = turn != record.work.turns().end() && turn->second.running();
    tickets.push_back({.id = record.job.id(),
                       .owner = record.owner,
                       .step = step,
                       .cost = shape.samples(),
                       .memory_bytes = record.work.memory_bytes(),
                       .serial = running ? turn->second.ticket() : 0});
  }
  return tickets;
}

std::vector<Ticket> WaitingTickets(const Record& record) {
  std::vector<Ticket> tickets = DueTickets(record);
  std::erase_if(tickets, [](const Ticket& ticket) { return ticket.serial != 0; });
  return tickets;
}

// Invariant: every step before next_step is done, and `turns` has only steps from there on. So the
// record stays small however many tiles there are.
void MarkDone(Record& record, uint32_t step) {
  stored::Work& work = record.work;
  auto& turns = *work.mutable_turns();
  turns[step].Clear();
  turns[step].set_done(true);
  while (IsDone(work, work.next_step())) {
    turns.erase(work.next_step());
    work.set_next_step(work.next_step() + 1);
  }
}

bool AnyRunning(const Record& record) {
  return std::ranges::any_of(record.work.turns(),
                             [](const auto& turn) { return turn.second.running(); });
}

void Requeue(Record& record) {
  v1::Job& job = record.job;
  job.set_state(v1::JOB_STATE_QUEUED);
  job.clear_progress();
  // A step that still counts as running was cut short by a crash. Only that uses up an attempt.
  if (!AnyRunning(record)) job.set_attempts(job.attempts() - 1);
  for (auto& [step, turn] : *record.work.mutable_turns()) turn.set_running(false);
}

v1::Progress JobProgress(const Record& record, uint32_t step, const Progress& of_step) {
  v1::Progress progress = ToProto(of_step);
  const std::optional<Tiling> tiling = TilingOf(record);
  if (!tiling) return progress;
  const size_t done = record.work.next_step() +
                      std::ranges::count_if(record.work.turns(),
                                            [](const auto& turn) { return turn.second.done(); });
  progress.set_fraction((double(done) + of_step.fraction) / StepCount(record));
  progress.set_tiles(tiling->tiles());
  progress.set_tiles_done(done - std::min(done, tiling->first_tile()));
  progress.set_stage(step < tiling->first_tile() ? v1::STAGE_PREPARING
                     : step < tiling->steps()    ? v1::STAGE_SOLVING
                                                 : v1::STAGE_FINISHING);
  return progress;
}

}  // namespace frhd::server
