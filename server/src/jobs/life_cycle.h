#pragma once

#include <functional>
#include <optional>
#include <string>

#include "base/error.h"
#include "jobs/backend.h"
#include "jobs/solve.h"

namespace frhd::server {

// The one life cycle of jobs, behind every RPC:
//
//   uploading → Received → queued → Start → running → Succeed → succeeded
//                            ↑──── PutBack ────┘
//
// End makes any of the first three failed or cancelled, and Remove deletes a job in any state. Each
// step is stored before it shows. A step that comes too late, as the job has moved on, does
// nothing. Thread-safe.
class LifeCycle {
 public:
  explicit LifeCycle(Backend& backend) : backend_(backend) {}

  // Takes a job over from any earlier upload. Empty if it is not uploading.
  std::optional<Record> BeginUpload(const std::string& id);
  // Records the bytes that are safe. False if the upload has lost the job.
  bool Checkpoint(const Record& upload, uint64_t bytes, uint32_t crc32);
  // The same for all the bytes, which queues the job.
  bool Received(const Record& upload, uint32_t crc32);

  // Empty if the job is not to run after all.
  std::optional<Record> Start(const std::string& id);
  void Succeed(const Record& run, const Solution& solution);
  // For a solve that a shutdown cut short.
  void PutBack(const Record& run);

  // The code kCancelled cancels the job, and any other fails it.
  void End(const std::string& id, const Error& error);
  void Remove(const std::string& id);

  // At start-up: takes up the stored jobs.
  void Recover();
  // Removes the jobs whose time is up.
  void Expire();

 private:
  void Resume(const Record& record);
  void Enqueue(const Record& record);
  // Stores the final state that `change` sets, and gives back what the job no longer needs.
  bool Finish(const std::string& id, Outcome outcome, const std::function<bool(Record&)>& change);
  void DropSpentParts(const v1::Job& job);

  Backend& backend_;
};

}  // namespace frhd::server
