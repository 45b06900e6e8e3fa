// Denoises a cube with the core library, and no server.
#include <frhd/denoise.h>

#include <iostream>

#include "ramp.h"

int main() {
  const std::vector<float> noisy = NoisyRamp();
  std::vector<float> restored(noisy.size());
  const frhd::Shape shape{kRows, kColumns, kBands};
  const frhd::Strides strides = frhd::DenseStrides(shape, frhd::Interleave::kBip);
  constexpr auto kType = frhd::SampleType::kFloat32;

  const absl::StatusOr<frhd::Summary> summary =
      frhd::Denoise({}, {.cube = {noisy.data(), kType, shape, strides}},
                    {restored.data(), kType, shape, strides});
  if (!summary.ok()) {
    std::cerr << summary.status() << '\n';
    return 1;
  }
  std::cout << "error before " << RmsError(noisy) << " after " << RmsError(restored) << '\n';
}
