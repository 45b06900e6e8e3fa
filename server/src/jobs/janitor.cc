#include "jobs/janitor.h"

#include <spdlog/spdlog.h>

#include <set>

#include "frhd/wire.h"
#include "jobs/life_cycle.h"
#include "jobs/steps.h"

namespace frhd::server {

Janitor::Janitor(Backend& backend) : backend_(backend) {
  if (!backend.config.ephemeral && !backend.cluster) Recover();
  thread_ = std::jthread([this](const std::stop_token& stop) {
    while (Pause(Seconds(0.5), stop)) {
      try {
        Expire();
        if (backend_.cluster && backend_.cluster->TakeSweepTurn()) Sweep();
      } catch (const std::exception& exception) {
        if (!Error::From(exception).Is(kNatsAway)) spdlog::error("{}", exception.what());
      }
    }
  });
}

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

void Janitor::Resume(const Record& record) {
  LifeCycle life(backend_);
  const std::string& id = record.job.id();
  backend_.metrics.CountRecovered();
  Record resumed = record;
  try {  // The limits may be lower than they were.
    resumed.work.set_memory_bytes(PlanOf(record, backend_.config).memory_bytes);
  } catch (const Error& error) {
    return life.End(id, error);
  }
  backend_.store->Update(id, [](Record& stored) {
    if (stored.job.state() != v1::JOB_STATE_RUNNING) return false;
    Requeue(stored);
    return true;
  });
  life.Enqueue(resumed);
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
  Cluster& cluster = *backend_.cluster;
  for (const std::string& id : cluster.index().Unfinished()) {
    if (const std::optional<Record> record = backend_.store->Find(id)) {
      LifeCycle(backend_).Enqueue(*record);
    }
  }
  if (Clock::now() < next_deep_sweep_) return;
  next_deep_sweep_ = Clock::now() + JobIndex::kMarkersKept;
  // A folder comes before its record, and the clocks of two machines may differ.
  constexpr std::chrono::hours kAgeOfStrays(1);
  for (const std::string& id : backend_.cubes.Folders(kAgeOfStrays)) {
    if (!cluster.index().Has(id) && !backend_.store->Find(id)) backend_.cubes.DropAll(id);
  }
  cluster.nats()->PurgeMarkers(JobIndex::kMarkersKept);
}

}  // namespace frhd::server
