#include "report/lettering.h"

#include <absl/strings/ascii.h>

namespace frhd::report {
namespace {

constexpr size_t kDot = 2;  // Pixels along the side of a dot.
constexpr size_t kLettersInRow = 15;
constexpr std::string_view kLetters = "0123456789ABCDEFILMNOPRSTUVX,:";
constexpr std::string_view kDots[] = {
    ".###. ..#.. .###. ####. ...#. ##### .###. ##### .###. .###. .###. ####. .###. ####. #####",
    "#...# .##.. #...# ....# ..##. #.... #.... ....# #...# #...# #...# #...# #...# #...# #....",
    "#..## ..#.. ....# ....# .#.#. ####. #.... ...#. #...# #...# #...# #...# #.... #...# #....",
    "#.#.# ..#.. ...#. .###. #..#. ....# ####. ..#.. .###. .#### ##### ####. #.... #...# ####.",
    "##..# ..#.. ..#.. ....# ##### ....# #...# .#... #...# ....# #...# #...# #.... #...# #....",
    "#...# ..#.. .#... ....# ...#. #...# #...# .#... #...# ....# #...# #...# #...# #...# #....",
    ".###. .###. ##### ####. ...#. .###. .###. .#... .###. .###. #...# ####. .###. ####. #####",

    "##### .###. #.... #...# #...# .###. ####. ####. .#### ##### #...# #...# ..... ..... .....",
    "#.... ..#.. #.... ##.## ##..# #...# #...# #...# #.... ..#.. #...# #...# ..... ..... .##..",
    "#.... ..#.. #.... #.#.# #.#.# #...# #...# #...# #.... ..#.. #...# #...# #...# ..... .##..",
    "####. ..#.. #.... #.#.# #..## #...# ####. ####. .###. ..#.. #...# #...# .#.#. ..... .....",
    "#.... ..#.. #.... #...# #...# #...# #.... #.#.. ....# ..#.. #...# #...# ..#.. .##.. .##..",
    "#.... ..#.. #.... #...# #...# #...# #.... #..#. ....# ..#.. #...# .#.#. .#.#. ..#.. .##..",
    "#.... .###. ##### #...# #...# .###. #.... #...# ####. ..#.. .###. ..#.. #...# .#... .....",
};

}  // namespace

void DrawText(Picture& picture, size_t left, size_t top, std::string_view text, Colour colour) {
  for (size_t place = 0; place < text.size(); ++place) {
    const size_t letter = kLetters.find(absl::ascii_toupper(text[place]));
    if (letter == std::string_view::npos) continue;
    const size_t sheet_x = letter % kLettersInRow * kLetterWidth;
    const size_t sheet_y = letter / kLettersInRow * kLetterHeight;
    for (size_t y = 0; y < kLetterHeight; ++y) {
      for (size_t x = 0; x < kLetterWidth - kDot; ++x) {
        if (kDots[(sheet_y + y) / kDot][(sheet_x + x) / kDot] != '#') continue;
        picture.Set(left + place * kLetterWidth + x, top + y, colour);
      }
    }
  }
}

}  // namespace frhd::report
