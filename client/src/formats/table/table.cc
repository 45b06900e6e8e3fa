#include "formats/table/table.h"

#include <algorithm>
#include <cmath>

#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/base/text.h"
#include "formats/table/cells.h"

namespace frhd::formats {
namespace {

// The one that more cells need. "1,234" alone does not tell.
char DecimalMark(const Cells& cells) {
  int for_point = 0, for_comma = 0;
  std::string doubtful;
  for (const Row& row : cells.rows) {
    for (const std::string& cell : row.cells) {
      const bool with_point = CellNumber(cell, '.').has_value();
      const bool with_comma = CellNumber(cell, ',').has_value();
      for_point += with_point && !with_comma ? 1 : 0;
      for_comma += with_comma && !with_point ? 1 : 0;
      if (with_point && with_comma && doubtful.empty() && cell.find(',') != cell.npos) {
        doubtful = fmt::format("line {} has {}", row.line, Quoted(cell));
      }
    }
  }
  if (for_point + for_comma > 0 || doubtful.empty()) return for_comma > for_point ? ',' : '.';
  if (cells.separator == ';') return ',';  // Which is why semicolons are used.
  Fail("{}, whose comma may mark decimals or thousands: save it with decimal points", doubtful);
}

// Tells the headings from the values.
class Sheet {
 public:
  explicit Sheet(Cells cells)
      : mark_(DecimalMark(cells)),
        at_blanks_(cells.separator == ' '),
        rows_(std::move(cells.rows)) {
    for (const Row& row : rows_) width_ = std::max(width_, row.cells.size());
    FindBody();
  }

  Table ToTable() const {
    Table table;
    for (size_t column = 0; column < width_; ++column) AddColumn(column, table);
    return table;
  }

 private:
  static std::string Cell(const Row& row, size_t column) {
    return column < row.cells.size() ? row.cells[column] : "";
  }
  std::optional<double> Number(const Row& row, size_t column) const {
    return CellNumber(Cell(row, column), mark_);
  }

  // Those that have a number in most of the rows that have any.
  void FindNumericColumns() {
    std::vector<size_t> counts(width_);
    size_t rows = 0;
    for (const Row& row : rows_) {
      bool has_any = false;
      for (size_t column = 0; column < row.cells.size(); ++column) {
        if (!Number(row, column)) continue;
        ++counts[column];
        has_any = true;
      }
      rows += has_any ? 1 : 0;
    }
    for (size_t column = 0; column < width_; ++column) {
      if (2 * counts[column] > rows) numeric_.push_back(column);
    }
    if (numeric_.empty()) Fail("it has no column of numbers");
  }

  // Names may be whole numbers, as in "wavelength,1,2". Any other number makes a row of values.
  bool IsHeading(const Row& row) const {
    return !Number(row, numeric_[0]) && std::ranges::all_of(numeric_, [&](size_t column) {
      const double value = Number(row, column).value_or(0);
      return value == std::floor(value);
    });
  }

  // A first row of values that has a bad cell must not pass for a heading.
  void FindBody() {
    FindNumericColumns();
    auto start = std::ranges::find_if(rows_, [&](const Row& row) {
      return std::ranges::all_of(numeric_, [&](size_t at) { return Number(row, at).has_value(); });
    });
    while (start != rows_.begin() && !IsHeading(*std::prev(start))) --start;
    headings_.assign(rows_.begin(), start);
    rows_.erase(rows_.begin(), start);
    std::erase_if(rows_, [](const Row& row) { return (row.cells[0] + ' ').starts_with("# "); });
    if (rows_.empty()) Fail("it has no row of numbers");
    if (!at_blanks_ || headings_.empty()) return;
    // Blanks also split names, and then only the first is known.
    headings_ = {headings_.back()};
    std::vector<std::string>& names = headings_[0].cells;
    std::erase(names, "#");
    if (names.size() != rows_[0].cells.size()) names.resize(1);
  }

  // The last heading may hold units, and the one above it the names.
  std::string Name(size_t column) const {
    if (headings_.empty()) return "";
    std::string name = Cell(headings_.back(), column);
    if (headings_.size() > 1) {
      const Row& above = headings_[headings_.size() - 2];
      const auto is_named = [&](size_t at) { return !Cell(above, at).empty(); };
      if (above.line + 1 == headings_.back().line && std::ranges::all_of(numeric_, is_named)) {
        name = Cell(above, column) + (name.empty() ? "" : " ") + name;
      }
    }
    return name.erase(0, name.find_first_not_of("# "));
  }

  void AddColumn(size_t index, Table& table) const {
    Column column{index + 1, Name(index)};
    if (std::ranges::none_of(rows_,
                             [&](const Row& row) { return Number(row, index).has_value(); })) {
      if (column.name.empty()) return;
      return table.warnings.push_back(column.Label() + " has no numbers, and is not used");
    }
    for (const Row& row : rows_) {
      const std::string cell = Cell(row, index);
      if (cell.empty()) Fail("line {} has no value in {}", row.line, column.Label());
      column.values.push_back(Number(row, index).value_or(NAN));
      if (std::isfinite(column.values.back())) continue;
      Fail("line {} has {} in {}, which is not a finite number such as -1{}5", row.line,
           Quoted(cell), column.Label(), mark_);
    }
    table.columns.push_back(std::move(column));
  }

  char mark_;
  bool at_blanks_;
  std::vector<Row> rows_;
  std::vector<Row> headings_;
  size_t width_ = 0;
  std::vector<size_t> numeric_;
};

}  // namespace

std::string Column::Label() const {
  return fmt::format("column {}{}", number, name.empty() ? "" : " (" + Quoted(name) + ")");
}

Table ParseTable(std::string_view bytes) {
  for (const char* start : {"PK\x03\x04", "\xD0\xCF\x11\xE0", "\x93NUMPY"}) {
    if (bytes.starts_with(start)) Fail("it is a workbook or an array, not text: save it as CSV");
  }
  Table table = Sheet(SplitCells(bytes)).ToTable();
  if (table.columns.empty()) Fail("it has no column of numbers");
  return table;
}

Table ReadTable(const std::filesystem::path& path) {
  constexpr uint64_t kMostMiB = 16;
  const File file = File::Open(path);
  if (file.Size() > kMostMiB << 20) Fail("it is larger than the {} MiB of any table", kMostMiB);
  return ParseTable(file.Head(file.Size()));
}

}  // namespace frhd::formats
