// Captions for pictures, in capitals that need no font on the machine.
#pragma once

#include <string_view>

#include "report/picture.h"

namespace frhd::report {

inline constexpr size_t kLetterWidth = 12;  // With the gap to the next.
inline constexpr size_t kLetterHeight = 14;

// It has the digits, and the letters that the preview uses. Any other character leaves a gap.
void DrawText(Picture& picture, size_t left, size_t top, std::string_view text, Colour colour);

}  // namespace frhd::report
