#pragma once

#include <cstdint>
#include <optional>
#include <stop_token>
#include <string>

namespace frhd::server {

// What the queue knows of a job.
struct Ticket {
  std::string id;
  std::string owner;
  uint64_t cost = 1;          // The number of samples.
  uint64_t memory_bytes = 0;  // An upper bound, while it is solved.
};

// Hands jobs to workers. The store has the last word: a worker may get a job that has since been
// cancelled. Thread-safe.
class JobQueue {
 public:
  virtual ~JobQueue() = default;

  virtual void Push(const Ticket& ticket) = 0;
  // Does nothing if the job is not waiting.
  virtual void Remove(const std::string& id) = 0;
  // Waits for a job whose memory fits beside that of the jobs taken. Empty once `stop` is set.
  virtual std::optional<Ticket> Take(const std::stop_token& stop) = 0;
  // Ends the turn of a job that was taken.
  virtual void Done(const Ticket& ticket) = 0;

  // 1 if the job is next, and 0 if it is not waiting.
  virtual size_t Position(const std::string& id) = 0;
  virtual size_t Depth() = 0;
  // Whether no job waits, and every job that was taken is done.
  virtual bool Idle() = 0;
  // The sum of the bounds of the jobs that are taken.
  virtual uint64_t ReservedMemory() = 0;
};

}  // namespace frhd::server
