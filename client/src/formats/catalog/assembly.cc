#include "formats/catalog/assembly.h"

#include <absl/strings/str_join.h>
#include <fmt/core.h>

#include <algorithm>

namespace frhd::formats {

Layout Assembly::layout() const {
  Layout whole = parts.front().shaping.layout;
  whole.bands = 0;
  for (const Part& part : parts) whole.bands += part.BandCount();
  if (parts.front().fraction != nullptr) whole.type = SampleType::kFloat32;
  return whole;
}

std::string Assembly::Name() const {
  constexpr size_t kMostListed = 3;
  const Part& first = parts.front();
  if (first.fraction != nullptr) return first.array->name + " + " + first.fraction->name;
  if (parts.size() > kMostListed) return first.array->name + " to " + parts.back().array->name;
  return absl::StrJoin(parts, " + ",
                       [](std::string* text, const Part& part) { *text += part.array->name; });
}

bool Assembly::IsPlain() const {
  return parts.size() == 1 && parts[0].bands.empty() && parts[0].fraction == nullptr &&
         !is_bottom_up;
}

uint64_t Assembly::BlockPlanes() const {
  return parts[0].shaping.dimension[kBand] ? parts[0].array->block_planes : 1;
}

Piece::Piece(const Part& part, const Box& slab, Order order, uint64_t first_band,
             uint64_t flipped_rows)
    : part_(part),
      box_{std::vector<uint64_t>(part.array->shape.size()),
           std::vector<uint64_t>(part.array->shape.size(), 1)} {
  // Along each axis: the array's index, and the place in the slab.
  std::array<std::vector<std::pair<uint64_t, uint64_t>>, 3> indices;
  Index start{};
  Index size{};
  for (const Axis axis : kRowsColumnsBands) {
    for (uint64_t place = 0; place < slab.size[axis]; ++place) {
      const uint64_t index = slab.start[axis] + place;
      if (axis != kBand) {
        indices[axis].emplace_back(
            axis == kRow && flipped_rows > 0 ? flipped_rows - 1 - index : index, place);
      } else if (index >= first_band && index - first_band < part.BandCount()) {
        indices[axis].emplace_back(part.OwnBand(index - first_band), place);
      }
    }
    const auto [least, most] = std::ranges::minmax(indices[axis]);
    start[axis] = least.first;
    size[axis] = most.first - least.first + 1;
    if (const std::optional<size_t> dimension = part.shaping.dimension[axis]) {
      box_.start[*dimension] = start[axis];
      box_.size[*dimension] = size[axis];
    }
  }
  const Index own_strides = Strides(size, order);
  const Index strides = Strides({slab.size[kRow], slab.size[kColumn], slab.size[kBand]}, order);
  for (size_t i = 0; i < steps_.size(); ++i) {
    const Axis axis = AxesOf(order)[i];
    for (const auto& [index, place] : indices[axis]) {
      steps_[i].emplace_back((index - start[axis]) * own_strides[axis], place * strides[axis]);
    }
  }
}

void ForEachPiece(const Assembly& assembly, uint64_t first, uint64_t count,
                  const std::function<void(const Piece&)>& visit) {
  const Layout layout = assembly.layout();
  const Box slab = BoxOf(layout, first, count);
  uint64_t band = 0;
  for (const Part& part : assembly.parts) {
    if (band < slab.start[kBand] + slab.size[kBand] &&
        band + part.BandCount() > slab.start[kBand]) {
      visit(Piece(part, slab, layout.order, band, assembly.is_bottom_up ? layout.rows : 0));
    }
    band += part.BandCount();
  }
}

}  // namespace frhd::formats
