#pragma once

#include <Eigen/Core>

#include "absl/functional/function_ref.h"
#include "auto/model/evidence.h"

namespace frhd {

// The block with no fault in it, less the mean spectrum, and zero where a pixel is not present.
// Untrusted samples are replaced by the fit, and the errors of the others are enlarged to make up
// for them, so that covariances between bands are unbiased (inverse probability weighting).
// It is computed a column at a time, as it would be as large as the block. One for each thread.
class Completion {
 public:
  Completion(const Evidence& evidence, const SceneFit& scene);

  // A piece has a line for each band, whose first `length` samples are the rows from `top` on.
  using PieceVisitor = absl::FunctionRef<void(const Cube& piece, size_t top, size_t length)>;
  void ForEachPiece(size_t column, PieceVisitor visit);
  size_t piece_rows() const { return piece_.stride(); }

  // Writes a line for each band, `stride` floats apart.
  void Write(size_t column, float* out, size_t stride);

 private:
  const Evidence& evidence_;
  const SceneFit& scene_;
  Eigen::MatrixXf basis_by_band_;
  Cube coefficients_;
  Cube piece_;
};

// All of it at once.
Cube Completed(const Evidence& evidence, const SceneFit& scene);

}  // namespace frhd
