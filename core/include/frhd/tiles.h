// Denoising a cube that does not fit in memory, as steps that each read one small part of it.
//
// Step 0 surveys a mosaic of strips from all over the cube, for what every tile must see alike:
// the scale of each band, the parameters, and the spectra of the scene. The next steps measure the
// stripes, and the rest restore a tile each. A step depends on nothing but its samples and the
// notes of earlier steps, so the steps of one round can run in any order, and on any machine.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "frhd/denoise.h"
#include "frhd/window.h"

namespace frhd {

// How a cube is cut: into a grid of tiles, each of which is solved with a margin round it.
class Tiling {
 public:
  // The least that leaves a tile more than its margins.
  static constexpr size_t kLeastPixels = 64 * 64;

  // The grid with the least work among those whose windows have at most `max_pixels`, which is at
  // least kLeastPixels.
  static Tiling Within(const Shape& shape, size_t max_pixels);
  Tiling(const Shape& shape, size_t tiles_down, size_t tiles_across);

  const Shape& shape() const { return shape_; }
  size_t tiles_down() const { return down_; }
  size_t tiles_across() const { return across_; }
  size_t tiles() const { return down_ * across_; }
  // No step's window has more rows or more columns.
  Shape LargestWindow() const;

  size_t steps() const { return first_tile() + tiles(); }
  size_t first_tile() const;
  // The steps that `step` can run beside. All before them must be done first.
  Span RoundOf(size_t step) const;
  // What a step from first_tile() on adds to the result.
  Window KeptBy(size_t step) const;

 private:
  Shape shape_;
  size_t down_;
  size_t across_;
};

// Gives the notes that an earlier step returned.
using NotesOfStep = std::function<std::string(size_t step)>;

// What one step reads and writes.
struct Part {
  Window window;  // Empty if the step turns out to have nothing to do.
  // Of a tile: the part of its window that goes into the result, in the whole cube's coordinates.
  std::optional<Window> kept;

  Window KeptInWindow() const;  // The same, in the window's coordinates.
};

struct StepResult {
  Summary summary;    // Of the window. Its missing samples are those of the kept part.
  std::string notes;  // For later steps. Tiles leave none.
};

// Both fail with kDataLoss if notes are damaged.
absl::StatusOr<Part> PartOf(const Tiling& tiling, size_t step, const NotesOfStep& notes);

// Like Denoise, on the samples of the step's window. Only a tile writes `output` and `components`.
absl::StatusOr<StepResult> DenoiseStep(const Options& options, const Tiling& tiling, size_t step,
                                       const NotesOfStep& notes, const Input& input,
                                       const MutableCubeView& output,
                                       const ProgressCallback& on_progress = {},
                                       const Components& components = {});

// The notes of a step that had nothing to do.
std::string BlankNotes();

// An upper bound on the bytes of a step's notes.
uint64_t NotesBound(const Tiling& tiling);

}  // namespace frhd
