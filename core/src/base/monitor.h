#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "frhd/summary.h"

namespace frhd {

// Thrown to end a solve from deep inside. Denoise catches it and returns the status.
struct Failure {
  absl::Status status;
};

// A method's link to its caller: passes progress on, and throws Failure if the caller cancels.
// Call it from the solve's own thread, outside parallel regions.
class Monitor {
 public:
  explicit Monitor(ProgressCallback callback = {}) : callback_(std::move(callback)) {}

  void Enter(Stage stage, double fraction) {
    progress_.stage = stage;
    Advance(fraction);
  }

  void EndIteration(const Residuals& residuals, double fraction) {
    history_.push_back(residuals);
    ++progress_.iteration;
    progress_.residuals = residuals;
    Enter(Stage::kSolving, fraction);
  }

  // For long steps within an iteration.
  void Advance(double fraction = 0) {
    progress_.fraction = std::clamp(fraction, progress_.fraction, 1.0);
    if (callback_ && !callback_(progress_)) {
      throw Failure{absl::CancelledError("the solve was cancelled")};
    }
  }

  // Ends the last part of the work, and begins one that is this share of what is left.
  void BeginPart(double share) {
    Advance(part_end_);
    part_begin_ = progress_.fraction;
    part_end_ = part_begin_ + share * (1 - part_begin_);
  }

  void AdvancePart(double share) { Advance(part_begin_ + share * (part_end_ - part_begin_)); }

  const std::vector<Residuals>& history() const { return history_; }

 private:
  ProgressCallback callback_;
  Progress progress_;
  double part_begin_ = 0;
  double part_end_ = 0;
  std::vector<Residuals> history_;
};

}  // namespace frhd
