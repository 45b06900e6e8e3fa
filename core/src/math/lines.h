// Matrix products over lines, with vector code chosen at run time. Lines are aligned and padded as
// in a Cube, and those of one set lie `stride` floats apart, as in a Cube's column.
#pragma once

#include <cstddef>

namespace frhd {

struct Lines {
  const float* first;
  size_t count;
};

// products[i + j * a.count] += a[i] · b[j]. With `lower_only`, entries above the diagonal may or
// may not be added to.
void AddDotProducts(Lines a, Lines b, size_t stride, bool lower_only, double* products);

// out[j] = Σᵢ weights[i + j * in.count] · in[i], for j below `out_count`. `out` is apart from `in`.
void CombineLines(Lines in, const float* weights, size_t stride, float* out, size_t out_count);

}  // namespace frhd
