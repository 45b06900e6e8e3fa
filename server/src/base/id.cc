#include "base/id.h"

#include <fmt/format.h>
#include <openssl/rand.h>

#include <array>

#include "base/error.h"

namespace frhd::server {

std::string UnguessableId() {
  std::array<unsigned char, 16> bytes{};
  if (RAND_bytes(bytes.data(), bytes.size()) != 1) {
    throw Error(absl::StatusCode::kInternal, "the server has no source of random numbers");
  }
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

bool IsId(std::string_view text) {
  return text.size() == 32 && text.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

}  // namespace frhd::server
