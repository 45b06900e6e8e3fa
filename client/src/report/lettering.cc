#include "report/lettering.h"

#include <freetype/freetype.h>

#include "formats/base/error.h"

namespace frhd::report {
namespace {

constexpr FT_UInt kFontPixels = 15;
constexpr FT_Pos kPerPixel = 64;  // FreeType's unit of length.

const FT_GlyphSlotRec& Glyph(FT_Face face, char letter) {
  if (FT_Load_Char(face, static_cast<unsigned char>(letter), FT_LOAD_RENDER) != 0) {
    formats::Fail("{}: cannot draw the letter {}", FRHD_FONT, letter);
  }
  return *face->glyph;
}

}  // namespace

Lettering::Lettering() {
  FT_Library library = nullptr;
  if (FT_Init_FreeType(&library) == 0) library_.reset(library, FT_Done_FreeType);
  if (!library_ || FT_New_Face(library, FRHD_FONT, 0, &face_) != 0 ||
      FT_Set_Pixel_Sizes(face_, 0, kFontPixels) != 0) {
    formats::Fail("{}: cannot read the preview's font: install fonts-dejavu-core", FRHD_FONT);
  }
}

size_t Lettering::Width(std::string_view text) const {
  size_t width = 0;
  for (const char letter : text) width += Glyph(face_, letter).advance.x / kPerPixel;
  return width;
}

void Lettering::Draw(Picture& picture, size_t left, size_t top, std::string_view text,
                     Colour colour) const {
  const size_t baseline = top + face_->size->metrics.ascender / kPerPixel;
  for (const char letter : text) {
    const FT_GlyphSlotRec& glyph = Glyph(face_, letter);
    for (size_t y = 0; y < glyph.bitmap.rows; ++y) {
      for (size_t x = 0; x < glyph.bitmap.width; ++x) {
        picture.Set(left + glyph.bitmap_left + x, baseline - glyph.bitmap_top + y, colour,
                    glyph.bitmap.buffer[y * glyph.bitmap.pitch + x]);
      }
    }
    left += glyph.advance.x / kPerPixel;
  }
}

}  // namespace frhd::report
