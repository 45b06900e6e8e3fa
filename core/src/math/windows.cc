#include "math/windows.h"

#include <algorithm>
#include <numeric>

#include "base/parallel.h"
#include "math/images.h"

namespace frhd {
namespace {

std::vector<bool> FirstOfLaterStrips(const std::vector<Span>& strips) {
  std::vector<bool> marks;
  for (const Span& strip : strips) {
    marks.push_back(!marks.empty());
    marks.resize(marks.size() + strip.size - 1);
  }
  return marks;
}

// Strips of `total` lines in all, centred on the quantiles of `mass`. Those that meet are joined.
std::vector<Span> Strips(const Eigen::ArrayXf& mass, size_t total, size_t count) {
  const auto length = static_cast<size_t>(mass.size());
  if (total >= length) return {{0, length}};
  std::vector<double> below(length);
  std::inclusive_scan(mass.begin(), mass.end(), below.begin(), std::plus<double>(), 0.0);
  count = std::min(count, total);
  const size_t size = total / count;
  std::vector<Span> strips;
  for (size_t i = 0; i < count; ++i) {
    const double share = (static_cast<double>(i) + 0.5) / static_cast<double>(count);
    const size_t centre = std::ranges::lower_bound(below, share * below.back()) - below.begin();
    const size_t begin = std::min(centre - std::min(centre, size / 2), length - size);
    if (!strips.empty() && begin <= strips.back().end()) {
      strips.back().size = begin + size - strips.back().begin;
    } else {
      strips.push_back({begin, size});
    }
  }
  return strips;
}

}  // namespace

std::vector<size_t> Indices(const std::vector<Span>& spans) {
  std::vector<size_t> indices;
  for (const Span& span : spans) {
    for (size_t index = span.begin; index < span.end(); ++index) indices.push_back(index);
  }
  return indices;
}

std::vector<uint8_t> Seams(const Window& window) {
  std::vector<uint8_t> seams;
  if (window.rows.size() == 1 && window.columns.size() == 1) return seams;
  const std::vector<bool> rows = FirstOfLaterStrips(window.rows);
  for (const bool column : FirstOfLaterStrips(window.columns)) {
    for (const bool row : rows) seams.push_back(row || column ? 1 : 0);
  }
  return seams;
}

// The columns are chosen for the rows, so that the two cross on a slanted swath.
Window Mosaic(const Cube& present, size_t rows, size_t columns, size_t strips) {
  const auto image = BandImage(present, 0);
  Window window{.rows = Strips(image.rowwise().sum(), rows, strips)};
  window.columns = Strips(image(Indices(window.rows), Eigen::all).colwise().sum(), columns, strips);
  return window;
}

Cube Gather(const Cube& cube, const Window& window) {
  const std::vector<size_t> columns = Indices(window.columns);
  Cube gathered(window.ShapeWith(cube.bands()));
  ParallelFor(columns.size(), [&](size_t column) {
    for (size_t band = 0; band < cube.bands(); ++band) {
      float* out = gathered.line(column, band);
      for (const Span& span : window.rows) {
        out = std::copy_n(cube.line(columns[column], band) + span.begin, span.size, out);
      }
    }
  });
  return gathered;
}

}  // namespace frhd
