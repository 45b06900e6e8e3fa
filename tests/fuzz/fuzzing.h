// What the libFuzzer targets share. scripts/fuzz builds and runs them.
#pragma once

#include <optional>
#include <stdexcept>
#include <string_view>

namespace frhd::formats {

// Each target defines it. An exception that leaves it is a finding.
void Fuzz(std::string_view bytes);

inline void Require(bool holds, const char* otherwise) {
  if (!holds) throw std::logic_error(otherwise);
}

// Only the parsers' own refusals are caught: std::out_of_range or std::bad_alloc name no cause.
template <typename Parser>
auto UnlessRefused(const Parser& parse) -> std::optional<decltype(parse())> {
  try {
    return parse();
  } catch (const std::runtime_error&) {
    return std::nullopt;
  }
}

}  // namespace frhd::formats
