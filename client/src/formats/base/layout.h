// Sizes, names and axes of a cube's samples.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "formats/cube_file.h"

namespace frhd::formats {

size_t SampleBytes(SampleType type);

// As NumPy spells it, such as "float32".
std::string_view TypeName(SampleType type);
std::optional<SampleType> TypeNamed(std::string_view name);

// "bsq", "bil" or "bip".
std::string_view InterleaveName(Interleave interleave);

// Of all samples. Fails if the cube is empty, or larger than any file can be.
uint64_t SizeBytes(const Layout& layout);

// Deflate packs no more bytes than this into one.
inline constexpr uint64_t kBestDeflation = 1032;

enum Axis { kRow, kColumn, kBand };
using Axes = std::array<Axis, 3>;
using Index = std::array<uint64_t, 3>;  // One number for each Axis.

inline constexpr Axes kRowsColumnsBands = {kRow, kColumn, kBand};

inline Index Extents(const Layout& layout) { return {layout.rows, layout.columns, layout.bands}; }

// Slowest first.
Axes AxesOf(Order order);
Order OrderOf(const Axes& slowest_first);

// The samples between neighbours along each axis, in a box of these extents.
Index Strides(const Index& extents, Order order);

// The order of an array whose indices mean `axes`. In Fortran's order the first runs fastest.
Order ArrayOrder(Axes axes, bool fortran);

// The layout of such an array. Axes of length 1 beyond the three are dropped.
Layout ArrayLayout(std::span<const uint64_t> shape, SampleType type, const Axes& axes,
                   bool fortran);

// Reads "bands,rows,columns", "brc", "byx", "chw" or "bsq", and their like.
Axes ParseAxes(std::string_view text);
std::string FormatAxes(const Axes& axes);

// Such as "100 x 100 x 31".
std::string FormatShape(std::span<const uint64_t> shape);

}  // namespace frhd::formats
