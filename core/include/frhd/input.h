// The cubes that a solve reads, and those that it can write beside the result.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "frhd/cube_view.h"

namespace frhd {

// A dark frame or a uniform panel from the same instrument, with the cube's bands and any number of
// pixels. It shows Method::kAuto how the noise is correlated and, if it has the cube's columns,
// which detector elements are hot or dead. It is not subtracted.
struct NoiseReference {
  // More than this tells nothing more, so a caller need hold only the first rows that reach it.
  static constexpr size_t kEnoughSamples = size_t{1} << 20;

  CubeView cube;
  std::optional<double> no_data;
};

// A cube, and what is known to be missing from it. Missing samples (these, NaN and ±Inf) enter no
// statistic and reach the output unchanged, as do bad and constant bands.
struct Input {
  CubeView cube;
  std::optional<double> no_data;
  // Optional: a byte a sample, with the cube's strides. Not zero means missing.
  const uint8_t* missing = nullptr;
  std::vector<size_t> bad_bands;  // Counted from 0.
  // For a step of a tiled solve it is still the whole reference, with all its columns.
  std::optional<NoiseReference> noise_reference;
  // Optional: called early in a solve that will not read the cube's samples again, as none passes
  // through unchanged. The caller may then discard them, to save memory.
  std::function<void()> on_read;
};

// Where to write further cubes. Each is null, or has room for float32 samples with the output's
// strides.
struct Components {
  // The other variables of the paper's model, for Method::kFrhd.
  float* sparse = nullptr;   // S: impulses and Gaussian noise, in the input's units.
  float* stripes = nullptr;  // D: stripes and dead lines, in the input's units.
  float* weights = nullptr;  // W: how far each sample was trusted, up to 1.
  // For Method::kAuto: each sample's standard error, in the input's units. It is NaN where the
  // output has the input's own sample, as for a missing one or a bad band.
  float* uncertainty = nullptr;
};

}  // namespace frhd
