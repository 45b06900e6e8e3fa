#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace frhd::report {

using Colour = std::array<uint8_t, 3>;  // Red, green, blue.

class Picture {
 public:
  Picture(size_t width, size_t height, Colour colour)
      : width_(width), pixels_(width * height, colour) {}

  size_t width() const { return width_; }
  size_t height() const { return pixels_.size() / width_; }

  // What falls outside is left out.
  void Set(size_t x, size_t y, Colour colour, uint8_t opacity = 255);
  void Paste(size_t left, size_t top, const Picture& other);

  // The bytes of a PNG file.
  std::string Png() const;

 private:
  size_t width_;
  std::vector<Colour> pixels_;
};

}  // namespace frhd::report
