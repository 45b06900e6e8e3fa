#pragma once

#include <vector>

#include "frhd/buffer.h"
#include "frhd/denoise.h"
#include "solving/plan.h"

namespace frhd::server {

// The memory that one solve reads and writes, as the core wants to see it.
struct Arrays {
  // `samples` are those of the plan's input, or of a window of it with this shape.
  Arrays(const Plan& plan, const Shape& shape, Buffer samples);
  Arrays(Arrays&&) = delete;  // `input` refers to the buffers.

  Buffer unshared_input;        // Empty if the first result overwrites it.
  std::vector<Buffer> results;  // As in the plan.
  Input input;
  MutableCubeView output;
  Components components;
};

}  // namespace frhd::server
