// The solve behind Denoise and DenoiseStep: of a whole cube, or of a part of a larger one.
#pragma once

#include "absl/status/statusor.h"
#include "auto/solver.h"
#include "frhd/input.h"
#include "frhd/summary.h"
#include "frhd/window.h"
#include "samples/survey.h"

namespace frhd {

// What the parts of one cube have in common. What is empty, a solve finds for itself and fills in.
struct Shared {
  std::vector<BandPlan> plans;
  std::optional<double> undeclared_fill;  // Of whole pixels.
  Interval valid;                         // Fills that are far from the data lie outside it.
  Eigen::MatrixXf basis;                  // The paper's V.
  AutoKnowledge automatic;
};

// Where a part's samples come from.
struct Cut {
  static Cut Whole(const Shape& shape) {
    return {shape, {{{0, shape.rows}}, {{0, shape.columns}}}};
  }

  Shape whole;
  Window window;  // In the whole cube.
  // Of a tile: the pixels whose missing samples are counted, in the part's own coordinates.
  std::optional<Window> counted;
};

absl::StatusOr<Summary> DenoiseShared(const Options& options, const Input& input,
                                      const MutableCubeView& output,
                                      const ProgressCallback& on_progress,
                                      const Components& components, const Cut& cut, Shared& shared);

}  // namespace frhd
