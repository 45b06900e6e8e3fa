#pragma once

#include <filesystem>

#include "storage/database.h"
#include "storage/job_store.h"

namespace frhd::server {

// The stored form of job records. The methods are as in JobStore.
class JobTable {
 public:
  // Covers the whole state directory. Raise it, and migrate, when a release could not otherwise
  // read what an earlier one stored, or the other way round.
  static constexpr int kFormatVersion = 1;

  // An empty path keeps it in memory. A newer format is refused, and left as it is.
  explicit JobTable(const std::filesystem::path& path);

  bool Insert(const Record& record);
  void Save(const Record& record);
  void Erase(const std::string& id);

  std::optional<Record> Find(const std::string& id);
  std::optional<Record> FindRequest(const std::string& owner, const std::string& request_id);
  JobStore::Page List(const std::string& owner, uint64_t start, size_t count);
  std::vector<std::string> All();
  std::vector<std::string> Expired(const Timestamp& now);

 private:
  Database database_;
};

}  // namespace frhd::server
