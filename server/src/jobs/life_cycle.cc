#include "jobs/life_cycle.h"

#include <fmt/core.h>

#include <algorithm>

#include "frhd/wire.h"
#include "invariant.h"
#include "jobs/journal.h"
#include "jobs/steps.h"

namespace frhd::server {
namespace {

// A lease is a fencing token. Each upload and each attempt draws a higher number than all before
// it, and every change checks that number inside the store's atomic update. So one that was given
// up for dead, and wakes, can change nothing.
bool StillHolds(const Record& upload, const Record& record) {
  return record.job.state() == v1::JOB_STATE_UPLOADING && record.lease == upload.lease;
}

bool StillHolds(const Attempt& attempt, const Record& record) {
  return record.RunsUnder(attempt.step, attempt.record.lease);
}

Seconds TimeToKeep(const Record& record, const Config& config) {
  if (!record.transient) return config.job_ttl;
  // Its call removes it. This is for a call that died with its replica.
  const Seconds download(double(record.disk_bytes) / double(config.min_rate));
  return config.upload_ttl + std::min(download, config.job_ttl);
}

}  // namespace

void SetError(v1::Job& job, const Error& error) {
  const bool cancelled = error.code() == absl::StatusCode::kCancelled;
  job.set_state(cancelled ? v1::JOB_STATE_CANCELLED : v1::JOB_STATE_FAILED);
  job.mutable_error()->set_code(static_cast<int>(error.code()));
  job.mutable_error()->set_message(error.what());
}

void ExtendUpload(Record& record, const Config& config) {
  // A call cannot resume, so one that has been silent for longer than it may died with its replica.
  const Seconds silence = 2 * config.stall_timeout + config.takeover_time;
  *record.job.mutable_expire_time() = FromNow(record.transient ? silence : config.upload_ttl);
}

std::optional<Record> LifeCycle::BeginUpload(const std::string& id) {
  return backend_.store->Update(id, [&](Record& record) {
    ++record.lease;
    ExtendUpload(record, backend_.config);
    return record.job.state() == v1::JOB_STATE_UPLOADING;
  });
}

bool LifeCycle::Checkpoint(const Record& upload, uint64_t bytes, uint32_t crc32) {
  const auto change = [&](Record& record) {
    record.job.set_received_bytes(bytes);
    record.job.set_received_crc32(crc32);
    ExtendUpload(record, backend_.config);
    return StillHolds(upload, record);
  };
  return backend_.store->Update(upload.job.id(), change).has_value();
}

bool LifeCycle::Received(const Record& upload, uint32_t crc32) {
  const auto change = [&](Record& record) {
    if (!StillHolds(upload, record)) return false;
    v1::Job& job = record.job;
    job.set_state(v1::JOB_STATE_QUEUED);
    job.set_received_bytes(job.size_bytes());
    job.set_received_crc32(crc32);
    *job.mutable_queue_time() = Now();
    job.clear_expire_time();
    return true;
  };
  const auto enqueue = [&](const Record& record) { Enqueue(record); };
  return backend_.store->Update(upload.job.id(), change, enqueue).has_value();
}

// Steps that were due in `before` have their tickets already.
void LifeCycle::Enqueue(const Record& record, const Record* before) {
  if (record.work.memory_bytes() == kDoesNotFit) return;
  try {
    for (const Ticket& ticket : DueTickets(record)) {
      if (before == nullptr || !IsDue(*before, ticket.step)) backend_.queue->Push(ticket);
    }
  } catch (const Error& error) {
    if (!error.Is(kNatsAway)) throw;  // If it is, the janitor queues them later.
  }
}

std::optional<Attempt> LifeCycle::Start(const Ticket& ticket) {
  const auto most_attempts = static_cast<uint32_t>(backend_.config.max_attempts);
  bool hopeless = false;
  bool was_queued = false;
  std::optional<Record> started = backend_.store->Update(ticket.id, [&](Record& record) {
    hopeless = false;  // The store may call this again, with a newer record.
    if (!IsDue(record, ticket.step)) return false;
    if (backend_.draining && backend_.store->Keeps(record)) return false;
    stored::Turn& turn = (*record.work.mutable_turns())[ticket.step];
    if (turn.running() && turn.ticket() != ticket.serial) return false;  // A twin has it.
    hopeless = turn.attempts() >= most_attempts;
    if (hopeless) return false;
    turn.set_lease(++record.lease);
    turn.set_ticket(ticket.serial);
    // Counted before the solve, which may crash the server.
    turn.set_attempts(turn.attempts() + 1);
    turn.set_running(true);
    v1::Job& job = record.job;
    was_queued = job.state() == v1::JOB_STATE_QUEUED;
    job.set_state(v1::JOB_STATE_RUNNING);
    job.set_attempts(std::max(job.attempts() + (was_queued ? 1 : 0), turn.attempts()));
    if (was_queued) *job.mutable_start_time() = Now();
    return true;
  });
  if (hopeless) {
    End(ticket.id, Error(absl::StatusCode::kAborted,
                         fmt::format("the server crashed each of the {} times that it ran this job",
                                     most_attempts)));
  }
  if (!started) return std::nullopt;
  const v1::Job& job = started->job;
  if (was_queued) backend_.metrics.ObserveWait(SecondsBetween(job.queue_time(), job.start_time()));
  return Attempt{*std::move(started), ticket.step};
}

void LifeCycle::Complete(const Attempt& attempt, const std::optional<Solution>& solution) {
  const std::string& id = attempt.record.job.id();
  if (solution) {
    Finish(id, Outcome::kSucceeded, [&](Record& record) {
      if (!StillHolds(attempt, record)) return false;
      v1::Job& job = record.job;
      job.set_state(v1::JOB_STATE_SUCCEEDED);
      *job.mutable_summary() = solution->summary;
      job.mutable_summary()->set_wait_seconds(SecondsBetween(job.queue_time(), job.start_time()));
      job.mutable_results()->Assign(solution->results.begin(), solution->results.end());
      return true;
    });
    return;
  }
  Record before;
  const auto change = [&](Record& record) {
    if (!StillHolds(attempt, record)) return false;
    before = record;
    MarkDone(record, attempt.step);
    record.Show(JobProgress(record, attempt.step, {}));
    return true;
  };
  backend_.store->Update(id, change, [&](const Record& record) { Enqueue(record, &before); });
}

void LifeCycle::Fail(const Attempt& attempt, const Error& error) {
  Finish(attempt.record.job.id(), Outcome::kFailed, [&](Record& record) {
    if (!StillHolds(attempt, record)) return false;
    SetError(record.job, error);
    return true;
  });
}

void LifeCycle::PutBack(const Attempt& attempt) {
  if (!backend_.store->Keeps(attempt.record)) {
    return Fail(attempt, Error(kDraining, "the server is shutting down"));
  }
  backend_.store->Update(attempt.record.job.id(), [&](Record& record) {
    if (!StillHolds(attempt, record)) return false;
    stored::Turn& turn = record.work.mutable_turns()->at(attempt.step);
    turn.set_running(false);
    FRHD_CHECK(turn.attempts() > 0);
    turn.set_attempts(turn.attempts() - 1);  // It was no crash.
    if (!AnyRunning(record)) Requeue(record);
    return true;
  });
}

void LifeCycle::End(const std::string& id, const Error& error) {
  const bool cancelled = error.code() == absl::StatusCode::kCancelled;
  Finish(id, cancelled ? Outcome::kCancelled : Outcome::kFailed, [&](Record& record) {
    SetError(record.job, error);
    return true;
  });
}

// Ending it first stops its solve. The record goes before the files, so that a crash leaves only a
// stray folder, which is swept away.
void LifeCycle::Remove(const std::string& id) {
  End(id, Error(absl::StatusCode::kCancelled, "the job was deleted"));
  backend_.store->Erase(id);
  backend_.cubes.DropAll(id);
}

bool LifeCycle::Finish(const std::string& id, Outcome outcome, const Change& change) {
  const auto finish = [&](Record& record) {
    if (!change(record)) return false;
    FRHD_CHECK(wire::IsFinal(record.job.state()));
    uint64_t kept_bytes = CubeStore::kRecordBytes + record.metadata_bytes;
    for (const v1::ResultHeader& result : record.job.results()) kept_bytes += result.size_bytes();
    record.disk_bytes = std::min(record.disk_bytes, kept_bytes);
    record.work.Clear();
    *record.job.mutable_end_time() = Now();
    *record.job.mutable_expire_time() = FromNow(TimeToKeep(record, backend_.config));
    return true;
  };
  // Only once the end is stored: after a crash before that, the job needs its input again.
  const auto give_back = [&](const Record& record) {
    if (outcome != Outcome::kSucceeded) backend_.queue->Remove(id);
    DropSpentParts(record.job);
    ReportEnd(record, outcome, backend_.metrics);
  };
  return backend_.store->Update(id, finish, give_back).has_value();
}

void LifeCycle::DropSpentParts(const v1::Job& job) {
  std::vector<std::string> kept{kMetadataPart};
  for (const v1::ResultHeader& result : job.results()) kept.push_back(PartName(result.component()));
  backend_.cubes.DropAllBut(job.id(), kept);
}

}  // namespace frhd::server
