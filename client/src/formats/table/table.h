// Columns of numbers in a CSV file. The Python package's _table.py follows the same rules.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace frhd::formats {

struct Column {
  // For a message, such as "column 2 ('methane')".
  std::string Label() const;

  size_t number = 0;           // In the file, counted from 1.
  std::string name;            // Empty if it has none.
  std::vector<double> values;  // All finite.
};

struct Table {
  std::vector<Column> columns;  // At least one, and all of one length.
  std::vector<std::string> warnings;
};

// Passes over titles, comments and columns of text. Fails for any other cell that is no number.
Table ParseTable(std::string_view bytes);
Table ReadTable(const std::filesystem::path& path);

}  // namespace frhd::formats
