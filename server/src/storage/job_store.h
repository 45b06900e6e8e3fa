#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "base/time.h"
#include "storage/record.h"

namespace frhd::server {

// Where the records of jobs are kept. A change is safe from a crash before anyone can see it.
// A record in a final state no longer changes. Thread-safe. A store that is out of reach throws
// kUnavailable, and the change that was asked for may or may not have been made.
class JobStore {
 public:
  struct Page {
    std::vector<Record> records;
    uint64_t next = 0;  // Where the next page starts, or zero.
  };

  // What servers that die may leave undone in a store that they share.
  struct Chores {
    std::function<void(const Record&)> enqueue;  // For each unfinished job.
    // For folders that have no job. `known` is a quick test that spares most of the look-ups.
    std::function<void(const std::function<bool(const std::string&)>& known)> drop_strays;
  };

  virtual ~JobStore() = default;

  // Whether it can be reached. Call it every so often from one thread: it also mends a connection.
  virtual bool Check() { return true; }
  // Waits until the quotas have been charged with what other servers have stored.
  virtual void CatchUp() {}
  // Runs the chores that are due, if it is this server's turn. Call it from one thread.
  virtual void Sweep(const Chores& /*chores*/) {}
  // Whether the job goes on once this server has stopped, here or elsewhere.
  virtual bool Keeps(const Record& record) const = 0;

  // False, and nothing is stored, if the owner has a job with the same request id.
  virtual bool Insert(const Record& record) = 0;
  virtual std::optional<Record> Find(const std::string& id) = 0;
  virtual std::optional<Record> FindRequest(const std::string& owner,
                                            const std::string& request_id) = 0;

  // Changes an unfinished job atomically, unless `change` returns false. It may be called again
  // if another got in first. Once the change is stored, `then` runs: on a single server, before
  // others see it. Returns the record if it was changed.
  virtual std::optional<Record> Update(const std::string& id,
                                       const std::function<bool(Record&)>& change,
                                       const std::function<void(const Record&)>& then = {}) = 0;
  // Shows progress to watchers without storing it. False if the step is no longer running under
  // this lease.
  virtual bool Publish(const std::string& id, uint32_t step, uint64_t lease,
                       const v1::Progress& progress) = 0;
  // Like Find, but first waits a while for an unfinished job to differ from `revision`.
  virtual std::optional<Record> Await(const std::string& id, uint64_t revision, Seconds timeout,
                                      const std::stop_token& stop) = 0;
  virtual void Erase(const std::string& id) = 0;

  // Newest first. The first page starts at zero.
  virtual Page List(const std::string& owner, uint64_t start, size_t count) = 0;
  // The ids of all jobs that are not transient, oldest first.
  virtual std::vector<std::string> All() = 0;
  virtual std::vector<std::string> Expired(const Timestamp& now) = 0;
};

}  // namespace frhd::server
