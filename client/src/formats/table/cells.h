// The cells of a text file that a spreadsheet or a script saved.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace frhd::formats {

struct Row {
  size_t line = 0;                 // Counted from 1.
  std::vector<std::string> cells;  // Trimmed and unquoted. The last is not empty.
};

struct Cells {
  char separator = ',';   // A space stands for any run of blanks.
  std::vector<Row> rows;  // Without those that are empty.
};

// Finds the encoding and the separator.
Cells SplitCells(std::string_view bytes);

// `mark` is the decimal mark, '.' or ','. The other one may stand between thousands.
std::optional<double> CellNumber(const std::string& cell, char mark);

}  // namespace frhd::formats
