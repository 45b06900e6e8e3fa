#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/quota.h"
#include "config.h"
#include "guarded.h"
#include "storage/spool.h"

namespace frhd::server {

// The bulky parts of jobs: their input, results and metadata. Thread-safe.
//
// A single server takes the room for all of them when the job is created, so a job that was
// accepted cannot run out of it. Where servers share the folder, a worker that lost its job may
// still be writing: so there each output is a new file, which never changes once it has its name.
class CubeStore {
 public:
  using Sizes = std::map<std::string, uint64_t>;  // In bytes, by the part's name.

  // What a job is charged beside its parts, for its record. It also bounds the number of jobs.
  static constexpr uint64_t kRecordBytes = 64 << 10;

  CubeStore(std::filesystem::path folder, const Config& config);

  bool shared() const { return shared_; }

  // A durable job gets a folder of files. Others get memory while there is some, and then files
  // without a name. Returns the disk that it is charged. Throws a refusal if there is no room.
  uint64_t Create(const std::string& id, const std::string& owner, const Sizes& inputs,
                  const Sizes& outputs, bool durable);
  // Gives a single server's durable job these outputs, or makes them larger.
  void Extend(const std::string& id, const Sizes& outputs);
  bool Has(const std::string& id, const std::string& part);
  // The spool stays usable if its part is dropped.
  std::shared_ptr<Spool> Open(const std::string& id, const std::string& part);
  // Has `fill` write an output, and makes that safe from a crash.
  void Write(const std::string& id, const std::string& part,
             const std::function<void(Spool&)>& fill);
  // Makes way in a shared store for an output to be written again.
  void Discard(const std::string& id, const std::string& part);
  // Keeps only the parts named.
  void DropAllBut(const std::string& id, const std::vector<std::string>& kept);
  void DropAll(const std::string& id);

  // Throws the refusal that goes with a verdict on `bytes` of disk, if there is one.
  void RequireDisk(Quota::Verdict verdict, uint64_t bytes) const;
  // The ids that have a folder, which has not changed for `age`.
  std::vector<std::string> Folders(Seconds age) const;

  Quota& disk() { return disk_; }
  const Quota& memory() const { return memory_; }

 private:
  using Spools = std::map<std::string, std::shared_ptr<Spool>>;

  void TakeDisk(const std::string& id, const std::string& owner, uint64_t bytes);
  void CreateFolder(const std::string& id, const Sizes& sizes);

  const std::filesystem::path folder_;
  const bool shared_;
  Quota disk_;
  Quota memory_;
  Mutex mutex_;
  std::map<std::string, Spools> unnamed_
      ABSL_GUARDED_BY(mutex_);  // Of the jobs that are not durable.
};

}  // namespace frhd::server
