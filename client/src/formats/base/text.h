// Text from files, which may hold any bytes.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace frhd::formats {

// Keeps what is valid UTF-8, and reads every other byte as Windows-1252, which extends Latin-1.
std::string ToUtf8(std::string_view bytes);

// One unit for each character. Those that would need two are replaced.
std::u16string ToUcs2(std::string_view bytes);

// The text of a whole file, which may also be UTF-16, as UTF-8 with "\n" between its lines.
std::string DecodeText(std::string_view bytes);

// One line that is safe for a terminal: control characters are spelled out, as in "\x1b".
std::string Printable(std::string_view bytes);

// The start of a text, in quotes, for a message.
std::string Quoted(std::string_view bytes);

// `text`, and below it `line`.
std::string WithLine(const std::string& text, const std::string& line);

// The runs of letters and digits in a name, in lower case. "GainOfBand" is three words.
std::vector<std::string> Words(std::string_view name);
bool HasWord(std::string_view name, std::span<const std::string_view> words);

std::optional<double> ParseNumber(std::string_view text);

// The shortest text that reads back as the same number.
std::string FormatNumber(double value);

}  // namespace frhd::formats
