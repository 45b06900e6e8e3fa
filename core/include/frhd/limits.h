// What can be known of a solve before it has any samples.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "frhd/cube_view.h"
#include "frhd/options.h"

namespace frhd {

// The checks of Denoise that need no samples. An error names the field, its value and the rule.
absl::Status Validate(const Options& options, const Shape& shape);

// An upper bound on the bytes that Denoise allocates, for arguments that pass Validate.
uint64_t MemoryBound(const Options& options, const Shape& shape, int threads,
                     bool with_components = false);

// What a noise reference of this shape adds to that bound.
uint64_t ReferenceMemoryBound(const Shape& reference);

}  // namespace frhd
