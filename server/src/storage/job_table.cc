#include "storage/job_table.h"

#include <fmt/core.h>

#include <limits>

#include "base/error.h"

namespace frhd::server {
namespace {

constexpr std::string_view kSchema[] = {
    R"(CREATE TABLE jobs (
         serial INTEGER PRIMARY KEY AUTOINCREMENT,
         id BLOB NOT NULL UNIQUE,
         owner BLOB NOT NULL,
         request_id BLOB,
         expires INTEGER,       -- Milliseconds since 1970.
         record BLOB NOT NULL,  -- A frhd.stored.Record.
         UNIQUE (owner, request_id)))",
    "CREATE INDEX jobs_by_owner ON jobs (owner, serial)",
    "CREATE INDEX jobs_by_expiry ON jobs (expires)",
};

std::string SelectRecords(std::string_view condition) {
  return fmt::format("SELECT id, owner, record, serial FROM jobs WHERE {}", condition);
}

Record ToRecord(const Database::Row& row) {
  std::optional<stored::Record> stored = Unseal(row[2]);
  return stored && stored->job().id() == row[0] ? FromStored(*std::move(stored))
                                                : DamagedRecord(row[0], row[1]);
}

std::optional<Record> FirstRecord(const std::vector<Database::Row>& rows) {
  return rows.empty() ? std::nullopt : std::optional(ToRecord(rows[0]));
}

std::vector<std::string> FirstColumn(const std::vector<Database::Row>& rows) {
  std::vector<std::string> column;
  column.reserve(rows.size());
  for (const Database::Row& row : rows) column.push_back(row[0]);
  return column;
}

Database::Argument Expiry(const v1::Job& job) {
  if (!job.has_expire_time()) return nullptr;
  return TimeUtil::TimestampToMilliseconds(job.expire_time());
}

}  // namespace

JobTable::JobTable(const std::filesystem::path& path) : database_(path) {
  const int version = std::stoi(database_.Run("PRAGMA user_version").at(0).at(0));
  if (version > kFormatVersion) {
    throw Error(absl::StatusCode::kFailedPrecondition,
                fmt::format("it has format {}, from a newer server; this one reads up to format {}",
                            version, kFormatVersion));
  }
  database_.Run("PRAGMA journal_mode = WAL");
  if (version == 0) {
    database_.Run("BEGIN");
    for (const std::string_view statement : kSchema) database_.Run(statement);
    database_.Run(fmt::format("PRAGMA user_version = {}", kFormatVersion));
    database_.Run("COMMIT");
  }
}

bool JobTable::Insert(const Record& record) {
  Database::Argument request_id;
  if (!record.request_id.empty()) request_id = record.request_id;
  return !database_
              .Run(
                  "INSERT INTO jobs (id, owner, request_id, expires, record) VALUES (?, ?, ?, ?, "
                  "?) "
                  "ON CONFLICT (owner, request_id) DO NOTHING RETURNING serial",
                  {record.job.id(), record.owner, request_id, Expiry(record.job),
                   Seal(ToStored(record))})
              .empty();
}

void JobTable::Save(const Record& record) {
  database_.Run("UPDATE jobs SET expires = ?, record = ? WHERE id = ?",
                {Expiry(record.job), Seal(ToStored(record)), record.job.id()});
}

void JobTable::Erase(const std::string& id) {
  database_.Run("DELETE FROM jobs WHERE id = ?", {id});
}

std::optional<Record> JobTable::Find(const std::string& id) {
  return FirstRecord(database_.Run(SelectRecords("id = ?"), {id}));
}

std::optional<Record> JobTable::FindRequest(const std::string& owner,
                                            const std::string& request_id) {
  return FirstRecord(
      database_.Run(SelectRecords("owner = ? AND request_id = ?"), {owner, request_id}));
}

JobStore::Page JobTable::List(const std::string& owner, uint64_t start, size_t count) {
  const int64_t newest = start == 0 ? std::numeric_limits<int64_t>::max() : int64_t(start);
  JobStore::Page page;
  for (const Database::Row& row :
       database_.Run(SelectRecords("owner = ? AND serial <= ? ORDER BY serial DESC LIMIT ?"),
                     {owner, newest, int64_t(count + 1)})) {
    if (page.records.size() < count) {
      page.records.push_back(ToRecord(row));
    } else {
      page.next = std::stoull(row[3]);
    }
  }
  return page;
}

std::vector<std::string> JobTable::All() {
  return FirstColumn(database_.Run("SELECT id FROM jobs ORDER BY serial"));
}

std::vector<std::string> JobTable::Expired(const Timestamp& now) {
  return FirstColumn(database_.Run("SELECT id FROM jobs WHERE expires < ?",
                                   {TimeUtil::TimestampToMilliseconds(now)}));
}

}  // namespace frhd::server
