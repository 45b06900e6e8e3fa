#pragma once

#include <string>

namespace frhd::server {

// 32 hexadecimal digits.
std::string UnguessableId();

// Whether the text has that form.
bool IsId(std::string_view text);

}  // namespace frhd::server
