#include "formats/npy/header.h"

#include <algorithm>
#include <charconv>
#include <set>

#include "formats/base/error.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

// In the order of SampleType.
constexpr std::string_view kTypeCodes[] = {"u1", "i1", "u2", "i2", "u4", "i4",
                                           "u8", "i8", "f2", "f4", "f8"};

// Reads the few Python literals that a header is made of.
class Literals {
 public:
  explicit Literals(std::string_view text) : rest_(text) {}

  bool Take(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void Expect(std::string_view token) {
    if (!Take(token)) Reject(token);
  }

  std::string_view String() {
    const char quote = Take("'") ? '\'' : Take("\"") ? '"' : '\0';
    const size_t end = rest_.find(quote);
    if (quote == '\0' || end == std::string_view::npos) Reject("a string");
    const std::string_view text = rest_.substr(0, end);
    rest_.remove_prefix(end + 1);
    return text;
  }

  bool Boolean() {
    if (Take("True")) return true;
    Expect("False");
    return false;
  }

  std::vector<uint64_t> Tuple() {
    std::vector<uint64_t> numbers;
    Expect("(");
    for (bool more = true; !Take(")"); more = Take(",")) {
      const auto [end, error] =
          std::from_chars(rest_.data(), rest_.data() + rest_.size(), numbers.emplace_back());
      if (!more || error != std::errc()) Reject("the length of an axis");
      rest_.remove_prefix(end - rest_.data());
      Take("L");  // Python 2 marked long integers.
    }
    return numbers;
  }

 private:
  [[noreturn]] void Reject(std::string_view wanted) const {
    Fail("the .npy header is damaged: it has {} in place of {}", Quoted(rest_), wanted);
  }

  std::string_view rest_;
};

void ParseType(Literals& literals, NpyHeader& header) {
  if (literals.Take("[")) Fail("the array holds records, not numbers");
  const std::string_view name = literals.String();
  const std::string_view code = name.substr(name.find_first_of("<>|=") == 0 ? 1 : 0);
  if (code.starts_with('O')) Fail("the array holds pickled Python objects, which are never loaded");
  if (code.starts_with('c')) Fail("the array holds complex samples, which cannot be denoised");
  const auto* known = std::ranges::find(kTypeCodes, code);
  if (known == std::end(kTypeCodes)) {
    Fail("the array's type is {}, but must be an integer or a float of up to 64 bits",
         Quoted(name));
  }
  header.type = static_cast<SampleType>(known - kTypeCodes);
  header.big_endian = name.starts_with('>');
}

}  // namespace

NpyHeader ParseNpyHeader(std::string_view bytes) {
  if (!bytes.starts_with(kNpyMagic)) Fail("not a .npy file: it does not start with \\x93NUMPY");
  if (bytes.size() < 12) Fail("the .npy header is cut short, at {} bytes", bytes.size());
  const auto byte = [&](size_t at) -> uint64_t { return static_cast<uint8_t>(bytes[at]); };
  if (byte(6) < 1 || byte(6) > 3) Fail("the .npy version is {}, but must be 1 to 3", byte(6));
  const size_t start = byte(6) == 1 ? 10 : 12;
  uint64_t length = 0;
  for (size_t at = 8; at < start; ++at) length |= byte(at) << 8 * (at - 8);
  NpyHeader header{.offset = start + length};
  if (header.offset > bytes.size()) {
    Fail("the .npy header is cut short or damaged: it claims {} bytes", header.offset);
  }

  Literals literals(bytes.substr(start, length));
  std::set<std::string_view> missing = {"descr", "fortran_order", "shape"};
  literals.Expect("{");
  while (!literals.Take("}")) {
    const std::string_view key = literals.String();
    if (missing.erase(key) == 0) Fail("the .npy header has a stray key, {}", Quoted(key));
    literals.Expect(":");
    if (key == "descr") ParseType(literals, header);
    if (key == "fortran_order") header.fortran = literals.Boolean();
    if (key == "shape") header.shape = literals.Tuple();
    literals.Take(",");
  }
  if (!missing.empty()) Fail("the .npy header has no '{}'", *missing.begin());
  return header;
}

std::string FormatNpyHeader(const NpyHeader& header) {
  constexpr size_t kAlignment = 64;
  constexpr size_t kPrefixBytes = 10;
  std::string shape;
  for (const uint64_t length : header.shape) shape += fmt::format("{}, ", length);
  std::string text = fmt::format(
      "{{'descr': '{}{}', 'fortran_order': {}, 'shape': ({}), }}", header.big_endian ? '>' : '<',
      kTypeCodes[static_cast<int>(header.type)], header.fortran ? "True" : "False", shape);
  text.append(kAlignment - 1 - (kPrefixBytes + text.size()) % kAlignment, ' ') += '\n';
  const std::string version_and_length = {1, 0, static_cast<char>(text.size() & 0xFF),
                                          static_cast<char>(text.size() >> 8)};
  return std::string(kNpyMagic) + version_and_length + text;
}

}  // namespace frhd::formats
