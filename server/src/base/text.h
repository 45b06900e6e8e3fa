// Values as they appear in logs and messages.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace frhd::server {

// In quotes, escaped and cut to a sane length, so that a caller's text cannot forge a log line.
std::string Quoted(std::string_view text);

// Such as "1.5 GiB".
std::string SizeText(uint64_t bytes);

}  // namespace frhd::server
