#include "report/picture.h"

#include <png.h>

#include "formats/base/error.h"

namespace frhd::report {

void Picture::Set(size_t x, size_t y, Colour colour, uint8_t opacity) {
  if (x >= width_ || y >= height()) return;
  Colour& pixel = pixels_[y * width_ + x];
  for (size_t i = 0; i < pixel.size(); ++i) pixel[i] += (colour[i] - pixel[i]) * opacity / 255;
}

void Picture::Paste(size_t left, size_t top, const Picture& other) {
  for (size_t at = 0; at < other.pixels_.size(); ++at) {
    Set(left + at % other.width_, top + at / other.width_, other.pixels_[at]);
  }
}

std::string Picture::Png() const {
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = static_cast<png_uint_32>(width()),
                  .height = static_cast<png_uint_32>(height()),
                  .format = PNG_FORMAT_RGB,
                  .flags = PNG_IMAGE_FLAG_FAST};  // Noise does not compress.
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels_.data(), 0, nullptr) == 0) {
    formats::Fail("cannot make the picture: {}", image.message);
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace frhd::report
