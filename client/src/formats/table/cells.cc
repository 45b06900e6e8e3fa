#include "formats/table/cells.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <utility>

#include "formats/base/error.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

std::vector<Row> SplitAt(const std::string& text, char separator) {
  std::vector<Row> rows;
  Row row{.line = 1};
  std::string cell;
  size_t line = 1;
  bool in_quotes = false, was_quoted = false;
  for (const char letter : text + '\n') {
    line += letter == '\n' ? 1 : 0;
    const bool separates = letter == separator || (separator == ' ' && letter == '\t');
    if (letter == '"' && (was_quoted || absl::StripAsciiWhitespace(cell).empty())) {
      in_quotes = !in_quotes;
      was_quoted = true;
    } else if (in_quotes || (!separates && letter != '\n')) {
      cell += letter;
    } else {
      absl::StripAsciiWhitespace(&cell);
      if (separator != ' ' || !cell.empty()) row.cells.push_back(std::exchange(cell, ""));
      was_quoted = false;
      if (separates) continue;
      while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
      if (!row.cells.empty()) rows.push_back(row);
      row = {.line = line};
    }
  }
  if (in_quotes) Fail("line {} has a quote that is never closed", row.line);
  return rows;
}

// The right separator leaves most numbers, and least else.
int NumbersOverText(const std::vector<Row>& rows) {
  int balance = 0;
  for (const Row& row : rows) {
    for (const std::string& cell : row.cells) {
      if (!cell.empty()) balance += CellNumber(cell, '.') || CellNumber(cell, ',') ? 1 : -1;
    }
  }
  return balance;
}

// Rows such as "0,25" are one number or two. The header tells, or else a row that cannot be two.
bool IsOneColumn(const std::vector<Row>& at_commas) {
  const auto first = std::ranges::find_if(
      at_commas, [](const Row& row) { return ParseNumber(row.cells[0]).has_value(); });
  bool cannot_be_two = false;
  for (auto row = first; row != at_commas.end(); ++row) {
    const std::vector<std::string>& cells = row->cells;
    const std::string whole = absl::StrJoin(cells, ",");
    if (absl::StrContains(whole, '.') || !CellNumber(whole, ',')) return false;
    cannot_be_two = cannot_be_two || cells.size() == 1 || cells[0] == "-0" ||
                    (cells[1].size() > 1 && cells[1][0] == '0');
  }
  if (first == at_commas.end()) return false;
  if (first != at_commas.begin()) return std::prev(first)->cells.size() == 1;
  if (cannot_be_two) return true;
  Fail("line {} has {}, which may be one number or two: add a header that names each column",
       first->line, Quoted(absl::StrJoin(first->cells, ",")));
}

// Such as "12,345,678", after any sign.
bool IsInThousands(const std::string& whole, char between) {
  const std::vector<std::string> groups = absl::StrSplit(whole, between);
  const size_t start = groups[0].find_first_not_of("+-");
  if (start == std::string::npos || groups[0][start] == '0' || groups[0].size() > start + 3) {
    return false;
  }
  return std::all_of(groups.begin() + 1, groups.end(), [](const std::string& group) {
    return group.size() == 3 && std::ranges::all_of(group, absl::ascii_isdigit);
  });
}

}  // namespace

Cells SplitCells(std::string_view bytes) {
  std::string text = DecodeText(bytes);
  absl::StrReplaceAll({{"\u2212", "-"}, {"\u2013", "-"}, {"\u00A0", ""}, {"\u202F", ""}}, &text);
  const std::string opening = absl::StrReplaceAll(text.substr(0, text.find('\n')), {{"\"", ""}});
  if (opening.size() > 4 && absl::StartsWithIgnoreCase(opening, "sep=")) {
    return {opening[4], SplitAt(text.erase(0, text.find('\n')), opening[4])};
  }
  Cells best{';', SplitAt(text, ';')};
  for (const char separator : {'\t', ' ', ','}) {
    std::vector<Row> rows = SplitAt(text, separator);
    if (NumbersOverText(rows) <= NumbersOverText(best.rows)) continue;
    if (separator != ',' || !IsOneColumn(rows)) best = {separator, std::move(rows)};
  }
  return best;
}

std::optional<double> CellNumber(const std::string& cell, char mark) {
  if (cell.ends_with(',')) return std::nullopt;
  const char between = mark == '.' ? ',' : '.';
  const size_t end = std::min(cell.find(mark), cell.size());
  std::string whole = cell.substr(0, end);
  if (absl::StrContains(whole, between) && !IsInThousands(whole, between)) return std::nullopt;
  std::erase(whole, between);
  return ParseNumber(end == cell.size() ? whole : whole + '.' + cell.substr(end + 1));
}

}  // namespace frhd::formats
