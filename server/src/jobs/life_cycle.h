#pragma once

#include <functional>
#include <optional>
#include <string>

#include "base/error.h"
#include "jobs/backend.h"
#include "solving/solve.h"

namespace frhd::server {

// In place of a job's memory: a restart has lowered the limit, and it waits for one that raises it.
inline constexpr uint64_t kDoesNotFit = UINT64_MAX;

// A worker's hold on one step of a job.
struct Attempt {
  Record record;  // As it was when the step was begun, with the lease of this attempt.
  uint32_t step;
};

// The one life cycle of jobs, behind every RPC:
//
//   uploading → Received → queued → Start → running → Complete → succeeded
//                            ↑──── PutBack ────┘
//
// A job in tiles stays running from its first Start to its last Complete. End makes an unfinished
// job failed or cancelled, and Remove deletes a job in any state. Each move is stored before it
// shows. One that comes too late, as the job has moved on, does nothing. Thread-safe.
class LifeCycle {
 public:
  using Change = std::function<bool(Record&)>;

  explicit LifeCycle(Backend& backend) : backend_(backend) {}

  // Takes a job over from any earlier upload. Empty if it is not uploading.
  std::optional<Record> BeginUpload(const std::string& id);
  // Records the bytes that are safe. False if the upload has lost the job.
  bool Checkpoint(const Record& upload, uint64_t bytes, uint32_t crc32);
  // The same for all the bytes, which queues the job.
  bool Received(const Record& upload, uint32_t crc32);

  // Takes a step, if need be from a worker that has gone silent. Empty if it is not to run.
  std::optional<Attempt> Start(const Ticket& ticket);
  // `solution` is set for the job's last step.
  void Complete(const Attempt& attempt, const std::optional<Solution>& solution);
  void Fail(const Attempt& attempt, const Error& error);
  // For a step that a shutdown, or the loss of the volume, cut short.
  void PutBack(const Attempt& attempt);

  // The code kCancelled cancels the job, and any other fails it.
  void End(const std::string& id, const Error& error);
  void Remove(const std::string& id);

  // Stores the final state that `change` sets, and gives back what the job no longer needs.
  bool Finish(const std::string& id, Outcome outcome, const Change& change);
  // Queues the steps that are due, but for those that were so `before`.
  void Enqueue(const Record& record, const Record* before = nullptr);
  void DropSpentParts(const v1::Job& job);

 private:
  Backend& backend_;
};

void SetError(v1::Job& job, const Error& error);

// Puts off the time at which an upload counts as abandoned.
void ExtendUpload(Record& record, const Config& config);

}  // namespace frhd::server
