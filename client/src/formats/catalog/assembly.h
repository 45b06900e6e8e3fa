// A cube as it lies in the arrays of a file.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "formats/catalog/find_axes.h"

namespace frhd::formats {

// An array that holds some of the bands.
struct Part {
  const Array* array;
  Shaping shaping;
  std::vector<uint64_t> bands;  // Its own that are used, in the cube's order. Empty for all.
  // If its samples are only whole numbers: the array of their fractions, and what those are over.
  const Array* fraction = nullptr;
  double divisor = 1;

  uint64_t BandCount() const { return bands.empty() ? shaping.layout.bands : bands.size(); }
  uint64_t OwnBand(uint64_t index) const { return bands.empty() ? index : bands[index]; }
};

// The bands of the parts follow each other. All have the same rows, columns, type and order.
struct Assembly {
  Layout layout() const;
  std::string Name() const;
  // Whether its samples are those of one array, in that array's order.
  bool IsPlain() const;
  // How many planes along its slowest axis are packed together.
  uint64_t BlockPlanes() const;

  std::vector<Part> parts;
  bool is_bottom_up = false;  // The arrays have the last row first.
  std::string reason;         // Why these arrays are the cube.
};

// The samples of a slab that lie in one part.
class Piece {
 public:
  Piece(const Part& part, const Box& slab, Order order, uint64_t first_band, uint64_t flipped_rows);

  const Part& part() const { return part_; }
  // Of the part's array. It may also hold samples of bands that are not used.
  const Box& box() const { return box_; }

  // Calls visit(index in the box, index in the slab) for each sample.
  template <typename Visitor>
  void ForEachSample(const Visitor& visit) const {
    for (const auto& [slow_own, slow] : steps_[0]) {
      for (const auto& [middle_own, middle] : steps_[1]) {
        for (const auto& [fast_own, fast] : steps_[2]) {
          visit(slow_own + middle_own + fast_own, slow + middle + fast);
        }
      }
    }
  }

 private:
  const Part& part_;
  Box box_;
  // For each axis, slowest first: what each step along it adds to the two indices.
  std::array<std::vector<std::pair<uint64_t, uint64_t>>, 3> steps_;
};

// For a slab, as SlabReader defines one. The file must not be MATLAB's.
void ForEachPiece(const Assembly& assembly, uint64_t first, uint64_t count,
                  const std::function<void(const Piece&)>& visit);

}  // namespace frhd::formats
