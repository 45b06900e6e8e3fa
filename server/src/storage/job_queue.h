#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>

namespace frhd::server {

// What the queue knows of one step of a job.
struct Ticket {
  std::string id;
  std::string owner;
  uint32_t step = 0;
  uint64_t cost = 1;          // The number of samples.
  uint64_t memory_bytes = 0;  // An upper bound, while it is solved.
  // A queue that may hold twins gives one to each ticket that has none. A ticket that is handed
  // out anew keeps it.
  uint64_t serial = 0;
};

// One caller's steps of about one size: those within a power of 16. Queues are fair between flows.
using Flow = std::pair<std::string, uint64_t>;
inline Flow FlowOf(const Ticket& ticket) { return {ticket.owner, std::bit_width(ticket.cost) / 4}; }

// What becomes of a ticket when its turn ends.
enum class Fate {
  kSpent,    // Nobody needs it any more.
  kPutBack,  // This server will not do the step, and another may at once.
  kLost,     // Another worker has it, or nothing is known: it comes back if need be.
};

// Hands the steps of jobs to workers. The store has the last word: a worker may get a step that is
// done, or of a job that has since been cancelled. Thread-safe.
class JobQueue {
 public:
  virtual ~JobQueue() = default;

  // Whether other servers take from it too. If not, it starts empty.
  virtual bool IsShared() const = 0;

  // Does nothing if the step is waiting already.
  virtual void Push(const Ticket& ticket) = 0;
  // Takes out the waiting steps of a job.
  virtual void Remove(const std::string& id) = 0;
  // Waits for a step whose memory fits beside that of the steps taken. Empty once `stop` is set.
  virtual std::optional<Ticket> Take(const std::stop_token& stop) = 0;
  // The store now has the step as running.
  virtual void Started(const Ticket& /*ticket*/) {}
  virtual void Done(const Ticket& ticket, Fate fate) = 0;

  // 1 if the job is next, and 0 if it is not waiting.
  virtual size_t Position(const std::string& id) = 0;
  virtual size_t Depth() = 0;
  // Whether this server has nothing left to do: no step that it took, nor one that waits for it.
  virtual bool Idle() = 0;
  // The sum of the bounds of the steps that this server has taken.
  virtual uint64_t ReservedMemory() = 0;
};

}  // namespace frhd::server
