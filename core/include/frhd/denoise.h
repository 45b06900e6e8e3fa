// The library's entry point. Every function is thread-safe, and solves may run side by side.
//
//   const frhd::Strides strides = frhd::DenseStrides(shape, frhd::Interleave::kBip);
//   const frhd::Input input{.cube = {noisy.data(), frhd::SampleType::kUint16, shape, strides}};
//   absl::StatusOr<frhd::Summary> summary =
//       frhd::Denoise({}, input, {restored.data(), frhd::SampleType::kFloat32, shape, strides});
#pragma once

#include "absl/status/statusor.h"
#include "frhd/cube_view.h"
#include "frhd/input.h"
#include "frhd/limits.h"
#include "frhd/options.h"
#include "frhd/summary.h"

namespace frhd {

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

}  // namespace frhd
