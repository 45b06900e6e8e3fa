#pragma once

#include <memory>

#include "base/cube.h"

namespace frhd {

// Solves (I + Σ∇ᵢᵀ∇ᵢ)u = b for each band of a cube. The operator is a periodic convolution, so the
// Fourier transform makes it diagonal.
class ScreenedPoisson {
 public:
  explicit ScreenedPoisson(const Shape& shape);
  ~ScreenedPoisson();

  // Both cubes have the constructor's shape, and may be the same.
  void Solve(const Cube& b, Cube& u);

 private:
  struct Transforms;
  std::unique_ptr<Transforms> transforms_;
};

}  // namespace frhd
