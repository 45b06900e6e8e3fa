#include "formats/base/text.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_replace.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstdint>

namespace frhd::formats {
namespace {

constexpr char32_t kReplacement = 0xFFFD;

bool IsSurrogate(char32_t code) { return code >= 0xD800 && code < 0xE000; }

void AppendUtf8(char32_t code, std::string& text) {
  constexpr uint8_t kLead[] = {0x00, 0xC0, 0xE0, 0xF0};
  const int trailing = int{code >= 0x80} + int{code >= 0x800} + int{code >= 0x10000};
  text += static_cast<char>(kLead[trailing] | code >> 6 * trailing);
  for (int i = trailing - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3F));
}

// Takes one character off the front, as ToUtf8 reads it.
char32_t TakeCharacter(std::string_view& bytes) {
  constexpr char32_t kLeast[] = {0, 0x80, 0x800, 0x10000};
  constexpr std::u16string_view kWindows1252 =
      u"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";
  const auto lead = static_cast<uint8_t>(bytes.front());
  bytes.remove_prefix(1);
  if (lead < 0x80) return lead;

  const size_t trailing = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
  bool valid = lead >= 0xC0 && lead < 0xF8 && bytes.size() >= trailing;
  char32_t code = lead & 0x3F >> trailing;
  for (size_t i = 0; valid && i < trailing; ++i) {
    valid = (bytes[i] & 0xC0) == 0x80;
    code = code << 6 | (bytes[i] & 0x3F);
  }
  if (valid && code >= kLeast[trailing] && code <= 0x10FFFF && !IsSurrogate(code)) {
    bytes.remove_prefix(trailing);
    return code;
  }
  return lead < 0xA0 ? kWindows1252[lead - 0x80] : lead;
}

std::string FromUtf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](size_t at) -> char32_t {
    if (at + 1 >= bytes.size()) return 0;
    return static_cast<uint8_t>(bytes[at + !big_endian]) << 8 |
           static_cast<uint8_t>(bytes[at + big_endian]);
  };
  std::string text;
  for (size_t at = 0; at + 1 < bytes.size(); at += 2) {
    char32_t code = unit(at);
    if (code >> 10 == 0xD800 >> 10 && unit(at + 2) >> 10 == 0xDC00 >> 10) {
      at += 2;
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit(at) & 0x3FF));
    }
    AppendUtf8(IsSurrogate(code) ? kReplacement : code, text);
  }
  return text;
}

}  // namespace

std::string ToUtf8(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) AppendUtf8(TakeCharacter(bytes), text);
  return text;
}

std::u16string ToUcs2(std::string_view bytes) {
  std::u16string text;
  while (!bytes.empty()) {
    const char32_t code = TakeCharacter(bytes);
    text += static_cast<char16_t>(code <= 0xFFFF ? code : kReplacement);
  }
  return text;
}

std::string DecodeText(std::string_view bytes) {
  // Without a byte-order mark, UTF-16 shows by the zero half of its first letter.
  const bool big = bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0);
  const bool little = bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0);
  const std::string text = big || little ? FromUtf16(bytes, big) : ToUtf8(bytes);
  return absl::StrReplaceAll(
      text, {{"\r\n", "\n"}, {"\r", "\n"}, {"\uFEFF", ""}, {absl::string_view("\0", 1), ""}});
}

std::string Printable(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    const char32_t code = TakeCharacter(bytes);
    const bool turns_text =
        (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
    if (code < 0x20 || (code >= 0x7F && code < 0xA0)) {
      text += fmt::format("\\x{:02x}", uint32_t{code});
    } else {
      AppendUtf8(turns_text ? kReplacement : code, text);
    }
  }
  return text;
}

std::string Quoted(std::string_view bytes) {
  constexpr int kMostCharacters = 60;
  std::string start;
  for (int i = 0; i < kMostCharacters && !bytes.empty(); ++i) {
    AppendUtf8(TakeCharacter(bytes), start);
  }
  return fmt::format("'{}{}'", Printable(start), bytes.empty() ? "" : "...");
}

std::string WithLine(const std::string& text, const std::string& line) {
  return text + (text.empty() || text.ends_with('\n') ? "" : "\n") + line;
}

std::vector<std::string> Words(std::string_view name) {
  std::vector<std::string> words;
  char last = ' ';
  for (const char letter : name) {
    const bool starts =
        !absl::ascii_isalnum(last) || (absl::ascii_islower(last) && absl::ascii_isupper(letter));
    last = letter;
    if (!absl::ascii_isalnum(letter)) continue;
    if (starts) words.emplace_back();
    words.back() += absl::ascii_tolower(letter);
  }
  return words;
}

bool HasWord(std::string_view name, std::span<const std::string_view> words) {
  const std::vector<std::string> own = Words(name);
  return std::ranges::find_first_of(own, words) != own.end();
}

std::optional<double> ParseNumber(std::string_view text) {
  constexpr size_t kMostDigits = 1000;  // So that a number always fits on a header's line.
  double value = 0;
  if (text.size() > kMostDigits || !absl::SimpleAtod({text.data(), text.size()}, &value))
    return std::nullopt;
  return value;
}

std::string FormatNumber(double value) { return fmt::format("{}", value); }

}  // namespace frhd::formats
