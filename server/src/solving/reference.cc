#include "solving/reference.h"

#include <algorithm>

#include "frhd/wire.h"
#include "solving/translate.h"
#include "solving/windows.h"

namespace frhd::server {
namespace {

// Reads a window of a cube that is stored from the byte `start` on, and describes it to the core.
template <typename View>
View Load(Spool& input, const v1::Cube& stored, const Window& window, uint64_t start,
          Buffer& samples) {
  samples = ReadWindow(input, stored, window, start);
  const MutableCubeView view = ViewOf(CubeOf(window, stored), samples.data());
  return {.cube = {view.data, view.type, view.shape, view.strides},
          .no_data = stored.has_no_data() ? std::optional(stored.no_data()) : std::nullopt};
}

}  // namespace

Shape UsedShape(const Shape& reference) {
  // Correlation down the columns, and which elements are hot, show only over several rows.
  constexpr size_t kWantedRows = 16;
  // But every step holds the reference, and takes that memory from its tile.
  constexpr size_t kMostSamples = 8 * NoiseReference::kEnoughSamples;
  const auto enough = [](size_t each) { return (NoiseReference::kEnoughSamples - 1) / each + 1; };

  const size_t row = reference.columns * reference.bands;
  // A row this long is a list of pixels, not a detector's line, so its columns can be cut.
  if (row > kMostSamples) return {1, enough(reference.bands), reference.bands};
  const size_t rows = std::max(enough(row), std::min(kWantedRows, kMostSamples / row));
  return {std::min(rows, reference.rows), reference.columns, reference.bands};
}

LoadedReference::LoadedReference(const Plan& plan, Spool& input) {
  if (!plan.reference) return;
  const v1::Cube& stored = *plan.reference;
  const Window window = TopLeft(UsedShape(ShapeOf(stored)));
  view_ = Load<NoiseReference>(input, stored, window, wire::SizeBytes(plan.input), samples_);
}

LoadedVariance::LoadedVariance(const Plan& plan, Spool& input, Window window) {
  if (!plan.variance) return;
  const v1::Cube& stored = *plan.variance;
  if (stored.rows() == 1) window.rows = {{0, 1}};
  if (stored.columns() == 1) window.columns = {{0, 1}};
  const uint64_t start =
      wire::SizeBytes(plan.input) + wire::SizeBytes(plan.reference.value_or(v1::Cube()));
  view_ = Load<Variance>(input, stored, window, start, samples_);
}

}  // namespace frhd::server
