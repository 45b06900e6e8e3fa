#include "formats/envi/fields.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

// GDAL drops all that follows a line of 10,000 bytes.
constexpr size_t kLongLine = 4000;
constexpr size_t kWrappedLine = 100;

std::string Trimmed(const std::string& text) {
  const std::string_view no_break_space = "\u00A0";
  std::string_view rest = text;
  for (size_t before = 0; before != rest.size();) {
    before = rest.size();
    const absl::string_view inner = absl::StripAsciiWhitespace({rest.data(), rest.size()});
    rest = {inner.data(), inner.size()};
    if (rest.starts_with(no_break_space)) rest.remove_prefix(no_break_space.size());
    if (rest.ends_with(no_break_space)) rest.remove_suffix(no_break_space.size());
  }
  return std::string(rest);
}

ptrdiff_t OpenBraces(std::string_view text) {
  return std::ranges::count(text, '{') - std::ranges::count(text, '}');
}

// Adds lines from `next` on to a value that opens a brace. False if it is never closed.
bool CompleteBraces(Field& field, const std::vector<std::string>& lines, size_t& next) {
  const bool is_prose = SameKey(field.key, "description");
  for (ptrdiff_t open = OpenBraces(field.value); open > 0; ++next) {
    // Free text may open a brace that it never closes.
    const bool at_key = next == lines.size() || lines[next].find('=') != std::string::npos;
    if (at_key && field.value.ends_with('}')) break;
    if (next == lines.size()) return false;
    const std::string line = Trimmed(lines[next]);
    if (!is_prose && (line.empty() || (line.starts_with(';') && !line.ends_with('}')))) continue;
    field.value += '\n';
    field.value += line;
    open += OpenBraces(line);
  }
  const size_t end = field.value.rfind('}') + 1;
  const std::string rest = Trimmed(field.value.substr(end));
  if (rest.starts_with(';') || rest == ",") field.value.resize(end);
  return true;
}

// Takes "; note" off a value of one word. In longer text, a semicolon is part of the text.
std::optional<Field> TakeComment(std::string& value) {
  const size_t semicolon = value.find(';');
  if (semicolon == std::string::npos || value.starts_with('{')) return std::nullopt;
  const std::string word = Trimmed(value.substr(0, semicolon));
  const bool stands_apart = word.size() < semicolon && word.find(' ') == std::string::npos;
  if (!stands_apart && !ParseNumber(word)) return std::nullopt;
  return Field{std::string(kCommentKey), std::exchange(value, word).substr(semicolon + 1)};
}

std::string WithoutBraces(const std::string& text) {
  return absl::StrReplaceAll(text, {{"{", "("}, {"}", ")"}});
}

// After a comma, else after a space, else between any two characters.
size_t LineBreak(absl::string_view line) {
  for (const size_t reach : {kWrappedLine, kLongLine}) {
    for (const char gap : {',', ' ', '\t'}) {
      if (const size_t end = line.substr(0, reach).rfind(gap) + 1; end > 0) return end;
    }
  }
  size_t end = std::min(kLongLine, line.size());
  while (end < line.size() && (line[end] & 0xC0) == 0x80) --end;
  return end;
}

std::string Wrapped(const std::string& text) {
  std::string wrapped;
  for (absl::string_view line : absl::StrSplit(text, '\n')) {
    const size_t limit = line.size() > kLongLine ? kWrappedLine : kLongLine;
    while (line.size() > limit) {
      const size_t end = LineBreak(line);
      if (end == line.size()) break;
      wrapped.append(line.data(), end) += '\n';
      line.remove_prefix(end);
    }
    wrapped.append(line.data(), line.size()) += '\n';
  }
  wrapped.pop_back();
  return wrapped;
}

// With a space in front, no text passes for UTF-16.
std::string PlainText(std::string_view bytes) {
  return Trimmed(DecodeText("  " + std::string(bytes)));
}

}  // namespace

Metadata ParseEnviFields(std::string_view bytes, std::vector<std::string>& warnings) {
  const std::vector<std::string> lines = absl::StrSplit(DecodeText(bytes), '\n');
  size_t next = 0;
  std::string line;
  while (next < lines.size() && (line.empty() || line.starts_with(';'))) {
    line = Trimmed(lines[next++]);
  }
  if (!SameKey(line.substr(0, 4), "ENVI")) {
    Fail("not an ENVI header: it {}",
         line.empty() ? "is empty" : "starts with " + Quoted(line) + ", not with ENVI");
  }

  Metadata fields;
  while (next < lines.size()) {
    line = Trimmed(lines[next++]);
    const size_t equals = line.find('=');
    if (line.starts_with(';')) {
      fields.push_back({std::string(kCommentKey), line.substr(1)});
    } else if (equals != std::string::npos) {
      Field field{EnviKey(line.substr(0, equals)), Trimmed(line.substr(equals + 1))};
      if (field.value.empty() && next < lines.size() && Trimmed(lines[next]).starts_with('{')) {
        field.value = Trimmed(lines[next++]);
      }
      if (std::optional<Field> comment = TakeComment(field.value)) fields.push_back(*comment);
      if (field.value.starts_with('{') && !CompleteBraces(field, lines, next)) {
        warnings.push_back(fmt::format("the {{ of {} is never closed", Quoted(field.key)));
      } else if (!field.key.empty()) {
        fields.push_back(std::move(field));
      }
    }
  }
  return fields;
}

std::string EnviKey(std::string_view key) {
  std::string plain =
      absl::StrReplaceAll(WithoutBraces(PlainText(key)),
                          {{"=", "_"}, {";", "_"}, {"\n", " "}, {"\t", " "}, {"\u00A0", " "}});
  absl::RemoveExtraAsciiWhitespace(&plain);
  return Trimmed(Wrapped(plain).substr(0, Wrapped(plain).find('\n')));
}

std::string FormatEnviField(const Field& field) {
  std::string value = PlainText(field.value);
  if (field.key == kCommentKey) {
    const std::string indent = field.value.starts_with(' ') ? " " : "";
    return ";" + indent + absl::StrReplaceAll(Wrapped(WithoutBraces(value)), {{"\n", "\n;"}}) +
           "\n";
  }
  const bool one_line = value.size() <= kLongLine && value.find('\n') == std::string::npos;
  if (!one_line || OpenBraces(value) != 0) {
    // Other readers end a value at its first closing brace, and skip a line that starts with ";".
    const bool braced = value.starts_with('{') && value.ends_with('}');
    value = Wrapped(WithoutBraces(braced ? value.substr(1, value.size() - 2) : value));
    const bool ends_in_comment = Trimmed(value.substr(value.rfind('\n') + 1)).starts_with(';');
    value = "{" + value + (ends_in_comment ? "\n}" : "}");
  }
  return fmt::format("{} = {}\n", EnviKey(field.key), value);
}

}  // namespace frhd::formats
