#include "tiles/grid.h"

#include <algorithm>
#include <cmath>

namespace frhd {
namespace {

size_t DivideUp(size_t a, size_t b) { return (a + b - 1) / b; }

size_t TotalSize(const std::vector<Span>& spans) {
  size_t size = 0;
  for (const Span& span : spans) size += span.size;
  return size;
}

// The fewest tiles that are no longer than `longest`, which is more than two margins.
GridAxis AxisWithin(size_t length, size_t longest) {
  if (length <= longest) return {length, 1};
  // Two tiles have only one margin each.
  if (const GridAxis halves{length, 2}; halves.Longest() <= longest) return halves;
  return {length, DivideUp(length, longest - 2 * GridAxis::kMargin)};
}

}  // namespace

Span GridAxis::Kept(size_t tile) const {
  const size_t begin = tile * length / count;
  return {begin, (tile + 1) * length / count - begin};
}

Span GridAxis::WithMargins(size_t tile) const {
  const Span kept = Kept(tile);
  const size_t begin = kept.begin - std::min(kept.begin, kMargin);
  return {begin, std::min(kept.end() + kMargin, length) - begin};
}

size_t GridAxis::Longest() const {
  return std::min(length, DivideUp(length, count) + std::min<size_t>(count - 1, 2) * kMargin);
}

std::vector<Span> GridAxis::Strips(size_t pass, size_t passes) const {
  if (count == 1) return {{0, length}};
  constexpr size_t kLeastStrip = 20;
  constexpr size_t kMostStrips = 32;
  const size_t strips = std::clamp<size_t>(Longest() / kLeastStrip, 1, kMostStrips);
  const size_t size = Longest() / strips;
  std::vector<Span> spans;
  for (size_t strip = 0; strip < strips; ++strip) {
    const Span cell = GridAxis{length, strips}.Kept(strip);
    spans.push_back({cell.begin + (cell.size - size) * (2 * pass + 1) / (2 * passes), size});
  }
  return spans;
}

size_t GridAxis::Passes() const {
  constexpr size_t kTilesPerPass = 4;
  constexpr size_t kMostPasses = 8;
  return count == 1 ? 0 : std::min(DivideUp(count, kTilesPerPass), kMostPasses);
}

Shape Window::ShapeWith(size_t bands) const { return {TotalSize(rows), TotalSize(columns), bands}; }

Tiling::Tiling(const Shape& shape, size_t tiles_down, size_t tiles_across)
    : shape_(shape),
      down_(std::clamp<size_t>(tiles_down, 1, shape.rows)),
      across_(std::clamp<size_t>(tiles_across, 1, shape.columns)) {}

// Margins are solved twice, so the shape with the least work depends on how the cube divides.
// Widths are tried in steps of about 1.5 %.
Tiling Tiling::Within(const Shape& shape, size_t max_pixels) {
  max_pixels = std::max(max_pixels, kLeastPixels);
  const auto least_side = static_cast<size_t>(std::sqrt(kLeastPixels));
  std::optional<Tiling> best;
  size_t least_work = 0;
  for (size_t width = std::min(shape.columns, least_side);; width += 1 + width / 64) {
    const GridAxis across = AxisWithin(shape.columns, width);
    const size_t height = max_pixels / across.Longest();
    if (height < std::min(shape.rows, least_side)) break;
    const Tiling tiling(shape, AxisWithin(shape.rows, height).count, across.count);
    const size_t work = tiling.steps() * tiling.LargestWindow().pixels();
    if (!best || work < least_work) {
      best = tiling;
      least_work = work;
    }
    if (across.count == 1) break;
  }
  return *best;
}

Shape Tiling::LargestWindow() const {
  return {Down(*this).Longest(), Across(*this).Longest(), shape_.bands};
}

// Which way the stripes run is not known until the survey is done, so there is room for both.
size_t Tiling::first_tile() const {
  return 1 + std::max(across_ * Down(*this).Passes(), down_ * Across(*this).Passes());
}

Window Tiling::KeptBy(size_t step) const {
  const size_t tile = step - first_tile();
  return {{Down(*this).Kept(tile / across_)}, {Across(*this).Kept(tile % across_)}};
}

Window Part::KeptInWindow() const {
  Window inner = kept.value_or(window);
  inner.rows[0].begin -= window.rows[0].begin;
  inner.columns[0].begin -= window.columns[0].begin;
  return inner;
}

// Step 0 is the survey. The passes along the lines follow it, and then the tiles.
Span Tiling::RoundOf(size_t step) const {
  if (step == 0) return {0, 1};
  return step < first_tile() ? Span{1, first_tile() - 1} : Span{first_tile(), tiles()};
}

}  // namespace frhd
