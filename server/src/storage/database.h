#pragma once

#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "guarded.h"

struct sqlite3;

namespace frhd::server {

// An SQLite database whose every statement is on disk when it returns. Thread-safe.
class Database {
 public:
  using Argument = std::variant<std::nullptr_t, int64_t, std::string_view>;  // Text is a blob.
  using Row = std::vector<std::string>;

  // An empty path keeps it in memory.
  explicit Database(const std::filesystem::path& path);

  // Runs one statement, with an argument for each question mark.
  std::vector<Row> Run(std::string_view sql, std::initializer_list<Argument> arguments = {});

 private:
  int Try(std::string_view sql, std::initializer_list<Argument> arguments, std::vector<Row>& rows)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // A file that only takes up room. It is given up when something else fills the disk, so that the
  // jobs under way can still be recorded, and deleted.
  std::filesystem::path ballast_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
  Mutex mutex_;  // One statement runs at a time.
};

}  // namespace frhd::server
