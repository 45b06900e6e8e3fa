#include "jobs/janitor.h"

#include <spdlog/spdlog.h>

#include <set>

#include "frhd/wire.h"
#include "jobs/life_cycle.h"
#include "jobs/steps.h"

namespace frhd::server {

Janitor::Janitor(Backend& backend) : backend_(backend) {
  if (!backend.config.ephemeral && !backend.queue->IsShared()) Recover();
  thread_ = std::jthread([this](const std::stop_token& stop) {
    while (Pause(Seconds(0.5), stop)) {
      try {
        Expire();
        if (backend_.HasVolume()) Sweep();
      } catch (const std::exception& exception) {
        if (!Error::From(exception).Is(kNatsAway)) spdlog::error("{}", exception.what());
      }
    }
  });
}

// Nothing runs yet, so whatever the records call running was cut short by a crash.
void Janitor::Recover() {
  const std::vector<std::string> ids = backend_.store->All();
  const std::set<std::string> known(ids.begin(), ids.end());
  for (const std::string& id : backend_.cubes.Folders(Seconds(0))) {
    if (!known.contains(id)) backend_.cubes.DropAll(id);  // A crash left it without a job.
  }
  size_t unfinished = 0;
  for (const std::string& id : ids) {
    const std::optional<Record> record = backend_.store->Find(id);
    if (!record) continue;
    backend_.Charge(*record);
    if (!wire::IsFinal(record->job.state())) {
      Resume(*record);
      ++unfinished;
    } else if (record->job.has_end_time()) {  // A damaged record has none, and keeps its files.
      LifeCycle(backend_).DropSpentParts(record->job);
    }
  }
  if (unfinished > 0) spdlog::info("recovered unfinished_jobs={}", unfinished);
}

void Janitor::Resume(Record record) {
  const std::string id = record.job.id();
  backend_.metrics.CountRecovered();
  if (record.job.state() == v1::JOB_STATE_RUNNING) Requeue(record);
  try {
    FitToMemory(record);
  } catch (const Error& error) {
    if (error.code() != absl::StatusCode::kResourceExhausted)
      return LifeCycle(backend_).End(id, error);
    spdlog::warn("job={} waits for a restart with more room: {}", id, error.what());
    record.work.set_memory_bytes(kDoesNotFit);
  }
  backend_.store->Update(id, [&](Record& stored) {
    const bool differs = stored.job.state() != record.job.state() ||
                         stored.work.memory_bytes() != record.work.memory_bytes() ||
                         stored.work.tiles_down() != record.work.tiles_down() ||
                         stored.work.tiles_across() != record.work.tiles_across();
    stored.job = record.job;
    stored.work = record.work;
    stored.disk_bytes = record.disk_bytes;
    return differs;
  });
  backend_.Charge(record);
  LifeCycle(backend_).Enqueue(record);
}

// The memory limit may be lower than it was. The job then starts again, in smaller tiles.
void Janitor::FitToMemory(Record& record) {
  try {
    return record.work.set_memory_bytes(PlanOf(record, backend_.config).memory_bytes);
  } catch (const Error& error) {
    if (!error.Is(kTooLarge)) throw;
  }
  const Plan plan = Replan(record, backend_.config);
  const CubeStore::Sizes outputs = OutputSizes(plan, backend_.cubes);
  backend_.cubes.Extend(record.job.id(), outputs);
  uint64_t bytes = CubeStore::kRecordBytes + record.job.size_bytes() + record.metadata_bytes;
  for (const auto& [part, size] : outputs) bytes += size;
  record.disk_bytes = std::max(record.disk_bytes, bytes);
  record.work = NewWork(plan);
}

void Janitor::Expire() {
  LifeCycle life(backend_);
  const Timestamp now = Now();
  const auto is_due = [&](const v1::Job& job) {
    return job.has_expire_time() && job.expire_time() < now;
  };
  for (const std::string& id : backend_.store->Expired(now)) {
    const bool abandoned = life.Finish(id, Outcome::kExpired, [&](Record& record) {
      SetError(record.job, Error(kStalled, "the upload was abandoned"));
      return is_due(record.job);  // More bytes may have come meanwhile.
    });
    const std::optional<Record> record = backend_.store->Find(id);
    if (abandoned || (record && is_due(record->job))) life.Remove(id);
  }
}

void Janitor::Sweep() {
  const auto drop_strays = [&](const std::function<bool(const std::string&)>& known) {
    // A folder comes before its record, and the clocks of two machines may differ.
    constexpr std::chrono::hours kAgeOfStrays(1);
    for (const std::string& id : backend_.cubes.Folders(kAgeOfStrays)) {
      if (!known(id) && !backend_.store->Find(id)) backend_.cubes.DropAll(id);
    }
  };
  backend_.store->Sweep(
      {[&](const Record& record) { LifeCycle(backend_).Enqueue(record); }, drop_strays});
}

}  // namespace frhd::server
