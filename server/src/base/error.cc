#include "base/error.h"

#include <fmt/core.h>

#include <cerrno>
#include <new>
#include <system_error>

namespace frhd::server {

Error Error::From(const std::exception& exception) {
  if (const auto* error = dynamic_cast<const Error*>(&exception)) return *error;
  if (dynamic_cast<const std::bad_alloc*>(&exception) != nullptr) {
    return {absl::StatusCode::kResourceExhausted, "the server ran out of memory"};
  }
  return {absl::StatusCode::kInternal, exception.what()};
}

void ThrowSystemError(std::string_view action, int number) {
  if (number == ENOSPC || number == EDQUOT || number == EFBIG) {
    throw Error(kDiskFull, fmt::format("cannot {}: the server's disk is full", action));
  }
  throw Error(absl::StatusCode::kInternal,
              fmt::format("cannot {}: {}", action, std::generic_category().message(number)));
}

}  // namespace frhd::server
