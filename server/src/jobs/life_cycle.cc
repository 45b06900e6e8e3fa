#include "jobs/life_cycle.h"

#include <fmt/core.h>

#include <set>

#include "frhd/wire.h"
#include "jobs/journal.h"
#include "jobs/translate.h"

namespace frhd::server {
namespace {

bool StillHolds(const Record& holder, const Record& record) {
  return record.job.state() == holder.job.state() && record.lease == holder.lease;
}

void SetError(v1::Job& job, const Error& error) {
  const bool cancelled = error.code() == absl::StatusCode::kCancelled;
  job.set_state(cancelled ? v1::JOB_STATE_CANCELLED : v1::JOB_STATE_FAILED);
  job.mutable_error()->set_code(static_cast<int>(error.code()));
  job.mutable_error()->set_message(error.what());
}

}  // namespace

std::optional<Record> LifeCycle::BeginUpload(const std::string& id) {
  return backend_.store->Update(id, [&](Record& record) {
    ++record.lease;
    *record.job.mutable_expire_time() = FromNow(backend_.config.upload_ttl);
    return record.job.state() == v1::JOB_STATE_UPLOADING;
  });
}

bool LifeCycle::Checkpoint(const Record& upload, uint64_t bytes, uint32_t crc32) {
  const auto change = [&](Record& record) {
    record.job.set_received_bytes(bytes);
    record.job.set_received_crc32(crc32);
    *record.job.mutable_expire_time() = FromNow(backend_.config.upload_ttl);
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

void LifeCycle::Enqueue(const Record& record) {
  const Config& config = backend_.config;
  const Plan plan = MakePlan(record.job.header(), config);
  // A job that was running in a crash now runs alone, so that the next crash blames no other.
  const bool alone = record.job.attempts() > 0;
  backend_.queue->Push({.id = record.job.id(),
                        .owner = record.owner,
                        .cost = ShapeOf(plan.input).samples(),
                        .memory_bytes = alone ? config.solving_memory() : plan.memory_bytes});
}

std::optional<Record> LifeCycle::Start(const std::string& id) {
  std::optional<Record> run = backend_.store->Update(id, [&](Record& record) {
    v1::Job& job = record.job;
    if (job.state() != v1::JOB_STATE_QUEUED) return false;
    if (backend_.draining && !record.transient) return false;
    ++record.lease;
    job.set_state(v1::JOB_STATE_RUNNING);
    job.set_attempts(job.attempts() + 1);
    *job.mutable_start_time() = Now();
    return true;
  });
  if (run) {
    backend_.metrics.ObserveWait(SecondsBetween(run->job.queue_time(), run->job.start_time()));
  }
  return run;
}

void LifeCycle::Succeed(const Record& run, const Solution& solution) {
  Finish(run.job.id(), Outcome::kSucceeded, [&](Record& record) {
    if (!StillHolds(run, record)) return false;
    v1::Job& job = record.job;
    job.set_state(v1::JOB_STATE_SUCCEEDED);
    *job.mutable_summary() = solution.summary;
    job.mutable_summary()->set_wait_seconds(SecondsBetween(job.queue_time(), job.start_time()));
    job.mutable_results()->Assign(solution.results.begin(), solution.results.end());
    return true;
  });
}

void LifeCycle::PutBack(const Record& run) {
  if (run.transient) return End(run.job.id(), Error(kDraining, "the server is shutting down"));
  backend_.store->Update(run.job.id(), [&](Record& record) {
    if (!StillHolds(run, record)) return false;
    record.job.set_state(v1::JOB_STATE_QUEUED);
    record.job.set_attempts(record.job.attempts() - 1);
    record.job.clear_progress();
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

void LifeCycle::Remove(const std::string& id) {
  End(id, Error(absl::StatusCode::kCancelled, "the job was deleted"));
  backend_.store->Erase(id);
  backend_.cubes.DropAll(id);
}

bool LifeCycle::Finish(const std::string& id, Outcome outcome,
                       const std::function<bool(Record&)>& change) {
  const auto finish = [&](Record& record) {
    if (!change(record)) return false;
    *record.job.mutable_end_time() = Now();
    *record.job.mutable_expire_time() = FromNow(backend_.config.job_ttl);
    return true;
  };
  const auto give_back = [&](const Record& record) {
    backend_.queue->Remove(id);
    backend_.places.Release(id);
    DropSpentParts(record.job);
    ReportEnd(record, outcome, backend_.metrics);
  };
  return backend_.store->Update(id, finish, give_back).has_value();
}

void LifeCycle::DropSpentParts(const v1::Job& job) {
  backend_.cubes.Drop(job.id(), kInputPart);
  if (job.state() == v1::JOB_STATE_SUCCEEDED) return;
  for (int component = v1::COMPONENT_RESTORED; component <= v1::Component_MAX; ++component) {
    backend_.cubes.Drop(job.id(), PartName(static_cast<v1::Component>(component)));
  }
}

void LifeCycle::Recover() {
  if (backend_.config.ephemeral) return;
  const std::vector<std::string> ids = backend_.store->All();
  backend_.cubes.DropStrays({ids.begin(), ids.end()});
  for (const std::string& id : ids) {
    const Record record = backend_.store->Find(id).value();
    backend_.cubes.Adopt(id, record.owner);
    if (wire::IsFinal(record.job.state())) {
      DropSpentParts(record.job);
    } else {
      Resume(record);
    }
  }
}

void LifeCycle::Resume(const Record& record) {
  const v1::Job& job = record.job;
  backend_.places.Restore(job.id(), record.owner, 1);
  backend_.metrics.CountRecovered();
  try {
    MakePlan(job.header(), backend_.config);  // The limits may be lower than they were.
  } catch (const Error& error) {
    return End(job.id(), error);
  }
  if (job.attempts() >= uint32_t(backend_.config.max_attempts)) {
    return End(job.id(), Error(absl::StatusCode::kAborted,
                               fmt::format("the server crashed each of the {} times that it ran "
                                           "this job",
                                           job.attempts())));
  }
  if (job.state() == v1::JOB_STATE_UPLOADING) return;
  backend_.store->Update(job.id(), [](Record& stored) {
    const bool was_running = stored.job.state() == v1::JOB_STATE_RUNNING;
    stored.job.set_state(v1::JOB_STATE_QUEUED);
    return was_running;
  });
  Enqueue(record);
}

void LifeCycle::Expire() {
  const Timestamp now = Now();
  const auto is_due = [&](const v1::Job& job) {
    return job.has_expire_time() && job.expire_time() < now;
  };
  for (const std::string& id : backend_.store->Expired(now)) {
    const bool abandoned = Finish(id, Outcome::kExpired, [&](Record& record) {
      SetError(record.job, Error(kStalled, "the upload was abandoned"));
      return is_due(record.job);  // More bytes may have come meanwhile.
    });
    const std::optional<Record> record = backend_.store->Find(id);
    if (abandoned || (record && is_due(record->job))) Remove(id);
  }
}

}  // namespace frhd::server
