#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "base/quota.h"
#include "config.h"
#include "storage/spool.h"

namespace frhd::server {

// The bulky parts of jobs: their input, results and metadata. Room for all of them is taken when
// the job is created, so a job that was accepted cannot run out of it. Thread-safe.
class CubeStore {
 public:
  using Sizes = std::map<std::string, uint64_t>;  // In bytes, by the part's name.

  CubeStore(std::filesystem::path folder, const Config& config);

  // A durable job gets a folder of files. Others get memory while there is some, and then files
  // without a name. Throws a refusal if there is no room.
  void Create(const std::string& id, const std::string& owner, const Sizes& sizes, bool durable);
  // The spool stays usable if its part is dropped.
  std::shared_ptr<Spool> Open(const std::string& id, const std::string& part);
  void Drop(const std::string& id, const std::string& part);
  void DropAll(const std::string& id);

  // At start-up: counts a job's files against the limit again.
  void Adopt(const std::string& id, const std::string& owner);
  // At start-up: removes the folders that a crash left without a job.
  void DropStrays(const std::set<std::string>& ids);

  const Quota& disk() const { return disk_; }
  const Quota& memory() const { return memory_; }

 private:
  using Spools = std::map<std::string, std::shared_ptr<Spool>>;

  void TakeDisk(const std::string& id, const std::string& owner, uint64_t bytes);
  void CreateFolder(const std::string& id, const Sizes& sizes);

  const std::filesystem::path folder_;
  Quota disk_;
  Quota memory_;
  std::mutex mutex_;
  std::map<std::string, Spools> unnamed_;  // Of the jobs that are not durable.
};

}  // namespace frhd::server
