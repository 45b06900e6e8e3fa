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

// Each sample's variance, as an instrument's pipeline gives it. Each axis has the cube's size, or
// else 1. A negative one is refused. An infinite one, NaN or `no_data` marks a missing sample.
struct Variance {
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
  // For Method::kAuto. For a step of a tiled solve, it is cut to the step's window as the cube is.
  std::optional<Variance> variance;
};

// What was done to a sample beyond the removal of its noise, as the sum of these bits.
namespace repair {
constexpr uint8_t kImpulse = 1;    // Replaced, as an impulse, a cosmic ray or a stuck value.
constexpr uint8_t kDeadLine = 2;   // Replaced, as part of a dead line or a defective element.
constexpr uint8_t kStripe = 4;     // The offset or gain of its line was corrected.
constexpr uint8_t kClipped = 8;    // It lay at the sensor's limit, and was estimated beyond it.
constexpr uint8_t kFilled = 16;    // It was missing, and was given its estimate.
constexpr uint8_t kPutBack = 32;   // Part of a rare feature, which keeps some or all of its noise.
constexpr uint8_t kDoubtful = 64;  // On a line that could be scene or fault, and was kept.
constexpr uint8_t kPassed = 128;   // The input's own sample: missing, or in a band not denoised.
}  // namespace repair

// Where to write further cubes. Each is null, or has room for its samples with the output's
// strides.
struct Components {
  // The other variables of the paper's model, for Method::kFrhd.
  float* sparse = nullptr;   // S: impulses and Gaussian noise, in the input's units.
  float* stripes = nullptr;  // D: stripes and dead lines, in the input's units.
  float* weights = nullptr;  // W: how far each sample was trusted, up to 1.
  // For Method::kAuto: each sample's standard error, in the input's units. It is NaN where the
  // output has the input's own sample, as for a missing one or a bad band.
  float* uncertainty = nullptr;
  // For Method::kAuto: the bits of `repair` for each sample.
  uint8_t* repairs = nullptr;
};

}  // namespace frhd
