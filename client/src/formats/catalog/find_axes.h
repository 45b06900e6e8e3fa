// What the axes of a file's array mean.
#pragma once

#include <optional>
#include <string>

#include "formats/base/layout.h"
#include "formats/catalog/array_file.h"

namespace frhd::formats {

// An array as a cube, or as some bands of one.
struct Shaping {
  Layout layout;
  // For each Axis, its place in the array's shape. One band, and a folded matrix, lack some.
  std::array<std::optional<size_t>, 3> dimension;
  Axes axes = kRowsColumnsBands;  // Of its indices.
  std::string reason;             // Empty if they are only assumed.
};

bool HasThreeAxes(const Array& array);

// A matrix of bands x pixels, or of pixels x bands, whose pixels run down the image's columns.
std::optional<Shaping> Folded(ArrayFile& file, const Array& array);

// From `axes` if they are given, or else from what the file says. Fails if it is no cube.
Shaping ShapeCube(ArrayFile& file, const Array& cube, const std::string& axes);

// For an array of two axes.
Shaping ShapeBand(ArrayFile& file, const Array& band);

}  // namespace frhd::formats
