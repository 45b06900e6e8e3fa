// The library's entry point. Every function is thread-safe, and solves may run side by side.
//
//   const frhd::Strides strides = frhd::DenseStrides(shape, frhd::Interleave::kBip);
//   const frhd::Input input{.cube = {noisy.data(), frhd::SampleType::kUint16, shape, strides}};
//   absl::StatusOr<frhd::Summary> summary =
//       frhd::Denoise({}, input, {restored.data(), frhd::SampleType::kFloat32, shape, strides});
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "frhd/cube_view.h"
#include "frhd/options.h"
#include "frhd/summary.h"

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

// Writes the restored cube to `output`, which has the input's shape and any type and strides.
// Integers are rounded and saturated. `output` may be the very samples of the input, with the same
// type and strides; it is written only on success. The same input and options give the same bits
// on one CPU path, whatever the number of threads.
//
// Fails with kInvalidArgument, kCancelled, kResourceExhausted (out of memory), or
// kFailedPrecondition if the solve diverges with these options.
absl::StatusOr<Summary> Denoise(const Options& options, const Input& input,
                                const MutableCubeView& output,
                                const ProgressCallback& on_progress = {},
                                const Components& components = {});

// The checks of Denoise that need no samples. An error names the field, its value and the rule.
absl::Status Validate(const Options& options, const Shape& shape);

// An upper bound on the bytes that Denoise allocates, for arguments that pass Validate.
uint64_t MemoryBound(const Options& options, const Shape& shape, int threads,
                     bool with_components = false);

// What a noise reference of this shape adds to that bound.
uint64_t ReferenceMemoryBound(const Shape& reference);

}  // namespace frhd
