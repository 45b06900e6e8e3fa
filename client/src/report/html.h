#pragma once

#include <string>
#include <string_view>

namespace frhd::report {

// Any bytes as text in HTML or SVG, in an element or in a quoted attribute.
std::string Escaped(std::string_view text);

}  // namespace frhd::report
