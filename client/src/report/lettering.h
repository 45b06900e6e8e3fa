// Captions for pictures: DejaVu Sans, drawn by FreeType.
#pragma once

#include <memory>
#include <string_view>

#include "report/picture.h"

struct FT_LibraryRec_;
struct FT_FaceRec_;

namespace frhd::report {

class Lettering {
 public:
  static constexpr size_t kHeight = 18;  // Of a line, in pixels.

  // Throws if the font is not installed.
  Lettering();

  // The text is ASCII.
  size_t Width(std::string_view text) const;
  void Draw(Picture& picture, size_t left, size_t top, std::string_view text, Colour colour) const;

 private:
  std::shared_ptr<FT_LibraryRec_> library_;
  FT_FaceRec_* face_ = nullptr;  // The library owns it.
};

}  // namespace frhd::report
