// How the formats fail. They give the cause alone: cube_file.cc adds the file's name.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace frhd::formats {

template <typename... Args>
[[noreturn]] void Fail(fmt::format_string<Args...> cause, Args&&... args) {
  throw std::runtime_error(fmt::format(cause, std::forward<Args>(args)...));
}

}  // namespace frhd::formats
