#include "auto/screen/sample.h"

#include <algorithm>
#include <cmath>

#include "math/images.h"
#include "math/windows.h"

namespace frhd {

Evidence Excerpt(const Evidence& block, const Window& window) {
  const std::vector<size_t> columns = Indices(window.columns);
  Cube cube = Gather(block.samples, window);
  const std::vector<uint8_t> seams = Seams(window);
  for (size_t pixel = 0; pixel < seams.size(); ++pixel) {
    for (size_t band = 0; seams[pixel] != 0 && band < cube.bands(); ++band) {
      cube.at(pixel % cube.rows(), pixel / cube.rows(), band) = NAN;
    }
  }
  Evidence excerpt(std::move(cube));
  excerpt.ranges = block.ranges;
  excerpt.hints = block.hints;
  excerpt.lines.offset = block.lines.offset(Eigen::all, columns);
  excerpt.lines.gain = block.lines.gain(Eigen::all, columns);
  excerpt.lines.known = block.lines.known;
  return excerpt;
}

std::optional<Window> LearningWindow(const Evidence& block) {
  // These give a band's noise to 1 %, and keep the weakest component that matters above the noise.
  constexpr double kLeastPixels = 112 * 112;
  constexpr double kLeastSamples = 600'000;
  constexpr double kPixelsPerBand = 8;
  constexpr size_t kStrips = 4;
  const Shape& shape = block.samples.shape();
  const auto bands = static_cast<double>(shape.bands);
  const auto pixels = static_cast<double>(shape.pixels());
  const double filled = std::max<double>(BandImage(block.present, 0).sum(), 1) / pixels;
  const double wanted =
      std::max({kLeastPixels, kLeastSamples / bands, kPixelsPerBand * bands}) / filled;
  if (2 * wanted > pixels) return std::nullopt;
  const size_t rows = std::min<size_t>(
      shape.rows,
      std::lround(std::max(std::sqrt(wanted), wanted / static_cast<double>(shape.columns))));
  return Mosaic(block.present, rows, std::lround(wanted) / rows, kStrips);
}

Window MiddleWindow(const Evidence& block, size_t side) {
  return Mosaic(block.present, side, side, 1);
}

}  // namespace frhd
