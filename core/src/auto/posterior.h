// Weighted least squares for the coefficients of each pixel, given what its neighbours predict.
#pragma once

#include <Eigen/Core>

#include "auto/evidence.h"
#include "auto/model.h"

namespace frhd {

// A part of a column, short enough for the work on it to stay in the cache.
struct Segment {
  size_t column;
  size_t top;
  size_t length;  // With padding: whole vectors.
};

constexpr size_t kSegmentRows = 64;

inline size_t SegmentsPerColumn(const Cube& cube) {
  return (cube.stride() + kSegmentRows - 1) / kSegmentRows;
}

inline Segment NthSegment(const Cube& cube, size_t column, size_t index) {
  const size_t top = index * kSegmentRows;
  return {column, top, std::min(kSegmentRows, cube.stride() - top)};
}

// Lines as long as a segment.
inline Cube SegmentLines(size_t count) { return Cube({kSegmentRows, 1, count}); }

// What the solves of all pixels share.
struct PixelProblem {
  PixelProblem(const Model& for_model, const Evidence& from_evidence, const Beliefs& with_prior);

  const Model& model;
  const Evidence& evidence;
  const Beliefs& prior;
  Eigen::MatrixXf basis;  // Bands × rank.
  Eigen::MatrixXf pairs;  // The product of each pair of its columns: the lower triangle, by rows.
  Eigen::MatrixXf basis_by_band;  // Their transposes.
  Eigen::MatrixXf pairs_by_band;
};

// The solution for the pixels of one segment. It is reused from one to the next.
struct Posterior {
  explicit Posterior(const PixelProblem& problem);

  void Solve(const PixelProblem& problem, const Segment& segment);

  Cube departure;   // For each band: the destriped sample less the mean, or NaN.
  Cube mean;        // For each component.
  Cube covariance;  // For each pair of components.
  Cube scratch;
};

// What the pixel's own samples say about each coefficient: the posterior with the prior taken out.
void StoreLikelihood(const PixelProblem& problem, const Segment& segment,
                     const Posterior& posterior, Beliefs& likelihood);

}  // namespace frhd
