#include "base/text.h"

#include <fmt/core.h>

#include "absl/strings/escaping.h"

namespace frhd::server {

std::string Quoted(std::string_view text) {
  constexpr size_t kLongest = 256;
  const std::string_view shown = text.substr(0, kLongest);
  return fmt::format("\"{}{}\"", absl::CHexEscape({shown.data(), shown.size()}),
                     text.size() > kLongest ? "..." : "");
}

std::string SizeText(uint64_t bytes) {
  auto size = static_cast<double>(bytes);
  for (const char* unit : {"B", "KiB", "MiB", "GiB"}) {
    if (size < 1024) return fmt::format("{:.4g} {}", size, unit);
    size /= 1024;
  }
  return fmt::format("{:.4g} TiB", size);
}

}  // namespace frhd::server
