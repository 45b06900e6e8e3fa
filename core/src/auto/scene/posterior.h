// Bayesian least squares for the coefficients of each pixel, given what its neighbours predict:
//
//   (Uᵀ N⁻¹ U + V⁻¹) c = Uᵀ N⁻¹ (y − mean) + V⁻¹ m
//
// U is the basis, m and V are the prior's mean and variances, and N is the covariance of the
// pixel's own noise, in which an untrusted sample has a variance without bound.
#pragma once

#include <Eigen/Core>

#include "auto/model/evidence.h"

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
//
// A small system is solved directly, with its whole inverse. That takes bands · rank² operations,
// so a large one is solved by conjugate gradients in a few times bands · rank, and only the
// diagonal of its inverse is estimated. That is close, as U makes the matrix diagonal for the usual
// pixel.
struct PixelProblem {
  static constexpr Eigen::Index kFewLags = 4;

  // The scene's coefficients are where the solves start.
  PixelProblem(const Evidence& from_evidence, const SceneFit& from_scene,
               const NoiseModel& with_noise, const Beliefs& with_prior);

  // About the number of multiplications that a column takes.
  size_t ColumnWork() const;

  const Evidence& evidence;
  const SceneFit& scene;
  const NoiseModel& noise;
  const Beliefs& prior;
  const bool direct;
  // That of the noise by lag, padded to 0, kFewLags or the most lags, for which loops are unrolled.
  Eigen::MatrixXf correlation;
  Eigen::MatrixXf basis_by_band;  // Uᵀ.
  // Bands × entries, for the lower triangle of the matrix by rows, or else for its diagonal: what a
  // band's weight adds to each entry.
  Eigen::MatrixXf to_entries;
  // Entries × bands: what each entry of the covariance adds to the variance of a band's fit.
  Eigen::MatrixXf from_entries;
};

// The solution for the pixels of one segment. It is reused from one to the next.
struct Posterior {
  explicit Posterior(const PixelProblem& problem);

  void Solve(const PixelProblem& problem, const Segment& segment);

  // For each band.
  Cube sample;  // Without its stripe, or NaN.
  Cube weight;  // The chance that it is sound, over its noise's variance.
  // For each component, and for each entry.
  Cube mean;
  Cube covariance;

  Cube per_band;  // Scratch space.
  Cube per_component;
  Cube factor;
};

// What the pixel's own samples say about each coefficient: the posterior with the prior taken out.
// `likelihood` may be the prior itself.
void StoreLikelihood(const PixelProblem& problem, const Segment& segment,
                     const Posterior& posterior, Beliefs& likelihood);

}  // namespace frhd
