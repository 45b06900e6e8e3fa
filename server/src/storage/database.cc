#include "storage/database.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spdlog/spdlog.h>
#include <sqlite3.h>

#include "base/error.h"
#include "base/file.h"

namespace frhd::server {
namespace {

constexpr uint64_t kBallastBytes = 2 << 20;

int Bind(sqlite3_stmt* statement, int place, const Database::Argument& argument) {
  if (const auto* number = std::get_if<int64_t>(&argument)) {
    return sqlite3_bind_int64(statement, place, *number);
  }
  if (const auto* text = std::get_if<std::string_view>(&argument)) {
    return sqlite3_bind_blob64(statement, place, text->empty() ? "" : text->data(), text->size(),
                               SQLITE_STATIC);
  }
  return sqlite3_bind_null(statement, place);
}

Database::Row CurrentRow(sqlite3_stmt* statement) {
  Database::Row row(sqlite3_column_count(statement));
  for (int column = 0; column < std::ssize(row); ++column) {
    if (const void* data = sqlite3_column_blob(statement, column)) {
      row[column].assign(static_cast<const char*>(data), sqlite3_column_bytes(statement, column));
    }
  }
  return row;
}

}  // namespace

Database::Database(const std::filesystem::path& path) : connection_(nullptr, sqlite3_close) {
  if (!path.empty()) File::Open(path, O_RDWR | O_CREAT);  // SQLite would let everyone read it.
  sqlite3* connection = nullptr;
  const int result = sqlite3_open(path.empty() ? ":memory:" : path.c_str(), &connection);
  connection_.reset(connection);
  if (result != SQLITE_OK) {
    throw Error(absl::StatusCode::kInternal,
                fmt::format("cannot open the job store: {}", sqlite3_errstr(result)));
  }
  if (path.empty()) return;
  ballast_ = path.parent_path() / "ballast";
  try {
    File::Open(ballast_, O_RDWR | O_CREAT).Reserve(kBallastBytes);
  } catch (const Error& error) {  // The jobs that are there can still be fetched and deleted.
    spdlog::warn("no spare room for the job store: {}", error.what());
  }
  Run("PRAGMA locking_mode = EXCLUSIVE");  // Needs no shared memory, so it works on NFS.
  Run("PRAGMA synchronous = FULL");
  Run("PRAGMA wal_autocheckpoint = 128");  // Pages: the log stays well within the ballast.
}

std::vector<Database::Row> Database::Run(std::string_view sql,
                                         std::initializer_list<Argument> arguments) {
  const Lock lock(mutex_);
  std::vector<Row> rows;
  int result = Try(sql, arguments, rows);
  if (std::error_code ignored; result == SQLITE_FULL && remove(ballast_, ignored)) {
    spdlog::warn("the disk is full: the job store now uses its spare room");
    result = Try(sql, arguments, rows);
  }
  if (result == SQLITE_FULL) ThrowSystemError("record the job", ENOSPC);
  if (result != SQLITE_DONE) {
    throw Error(absl::StatusCode::kInternal,
                fmt::format("the job store failed: {}", sqlite3_errstr(result)));
  }
  return rows;
}

int Database::Try(std::string_view sql, std::initializer_list<Argument> arguments,
                  std::vector<Row>& rows) {
  rows.clear();
  sqlite3_stmt* statement = nullptr;
  int result = sqlite3_prepare_v2(connection_.get(), sql.data(), static_cast<int>(sql.size()),
                                  &statement, nullptr);
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(statement, sqlite3_finalize);
  int place = 0;
  for (const Argument& argument : arguments) {
    if (result == SQLITE_OK) result = Bind(statement, ++place, argument);
  }
  if (result != SQLITE_OK) return result;
  while ((result = sqlite3_step(statement)) == SQLITE_ROW) rows.push_back(CurrentRow(statement));
  return result;
}

}  // namespace frhd::server
