// Periodic forward differences ∇ᵢ within each band of a cube, a line at a time.
#pragma once

#include <array>

#include "base/cube.h"

namespace frhd {

enum Axis { kVertical, kHorizontal };
inline constexpr std::array kAxes = {kVertical, kHorizontal};

// out = one line of ∇u: the next sample along the axis, less this one.
inline void Gradient(const Cube& u, Axis axis, size_t column, size_t band, float* out) {
  const float* here = u.line(column, band);
  const size_t last = u.rows() - 1;
  if (axis == kVertical) {
    for (size_t row = 0; row < last; ++row) out[row] = here[row + 1] - here[row];
    out[last] = here[0] - here[last];
  } else {
    const float* next = u.line((column + 1) % u.columns(), band);
    for (size_t row = 0; row <= last; ++row) out[row] = next[row] - here[row];
  }
}

// out += one line of ∇ᵀp: the previous sample along the axis, less this one.
inline void AddGradientAdjoint(const Cube& p, Axis axis, size_t column, size_t band, float* out) {
  const float* here = p.line(column, band);
  const size_t last = p.rows() - 1;
  if (axis == kVertical) {
    out[0] += here[last] - here[0];
    for (size_t row = 1; row <= last; ++row) out[row] += here[row - 1] - here[row];
  } else {
    const float* previous = p.line((column + p.columns() - 1) % p.columns(), band);
    for (size_t row = 0; row <= last; ++row) out[row] += previous[row] - here[row];
  }
}

}  // namespace frhd
