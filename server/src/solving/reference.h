// A job's noise reference and its variance, which are stored behind its cube in that order.
#pragma once

#include "frhd/buffer.h"
#include "frhd/denoise.h"
#include "solving/plan.h"
#include "storage/spool.h"

namespace frhd::server {

// The part of a reference that the core is given: its first rows. It depends on the shape alone, so
// that every step and every replica sees the same samples.
Shape UsedShape(const Shape& reference);

// That part, in memory. `input` is the job's stored input.
class LoadedReference {
 public:
  LoadedReference(const Plan& plan, Spool& input);

  // Empty if the job has no reference.
  const std::optional<NoiseReference>& view() const { return view_; }

 private:
  Buffer samples_;
  std::optional<NoiseReference> view_;
};

// The variance of a window of the cube, in memory.
class LoadedVariance {
 public:
  LoadedVariance(const Plan& plan, Spool& input, Window window);

  // Empty if the job has no variance.
  const std::optional<Variance>& view() const { return view_; }

 private:
  Buffer samples_;
  std::optional<Variance> view_;
};

}  // namespace frhd::server
