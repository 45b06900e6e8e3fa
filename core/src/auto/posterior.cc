#include "auto/posterior.h"

#include <algorithm>

#include "math/lines.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/posterior.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// A symmetric matrix for each of a segment's pixels, of which the lower triangle is stored.
struct Triangles {
  float* first;
  float* operator()(size_t i, size_t j) const {
    return first + (i * (i + 1) / 2 + j) * kSegmentRows;
  }
};

// Inverts in place by sweeping out one pivot after another, which leaves minus the inverse.
void NegatedInverse(Triangles m, size_t rank, const float* least_pivots, float* pivot_column) {
  const auto either = [&](size_t i, size_t j) { return m(std::max(i, j), std::min(i, j)); };
  for (size_t k = 0; k < rank; ++k) {
    const Vector inverse = All(1) / hn::Max(Get(m(k, k)), Get(least_pivots + k * kSegmentRows));
    for (size_t i = 0; i < rank; ++i) Put(Get(either(i, k)), pivot_column + i * kLanes);
    for (size_t i = 0; i < rank; ++i) {
      const Vector factor = Get(pivot_column + i * kLanes) * inverse;
      float* entry = m(i, 0);
      for (size_t j = 0; j <= i; ++j, entry += kSegmentRows) {
        Put(hn::NegMulAdd(factor, Get(pivot_column + j * kLanes), Get(entry)), entry);
      }
    }
    for (size_t i = 0; i < rank; ++i) Put(Get(pivot_column + i * kLanes) * inverse, either(i, k));
    Put(hn::Neg(inverse), m(k, k));
  }
}

// Forms the normal equations: the matrix in `covariance`, and the right-hand side in `mean`.
void GatherSamples(const PixelProblem& problem, const Segment& segment, Posterior& out) {
  const auto& [column, top, length] = segment;
  const size_t bands = out.departure.bands();
  const LineErrors& lines = problem.model.lines;
  float* precision = out.scratch.line(0, 0);
  float* weighted = out.scratch.line(0, bands);
  for (size_t band = 0; band < bands; ++band) {
    const auto b = static_cast<Eigen::Index>(band);
    const auto c = static_cast<Eigen::Index>(column);
    const float scale = 1 / (1 + lines.gain(b, c));
    const Vector shift = All(lines.offset(b, c) * scale + problem.model.subspace.mean[b]);
    const float* samples = problem.evidence.samples.line(column, band) + top;
    const float* trust = problem.evidence.precision.line(column, band) + top;
    float* departures = out.departure.line(0, band);
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector departure = hn::MulSub(Get(samples + at), All(scale), shift);
      const Vector weight = hn::IfThenZeroElse(hn::IsNaN(departure), Get(trust + at));
      Put(departure, departures + at);
      Put(weight, precision + band * kSegmentRows + at);
      Put(hn::IfThenZeroElse(hn::IsNaN(departure), weight * departure),
          weighted + band * kSegmentRows + at);
    }
  }
  CombineLines({precision, bands}, problem.pairs.data(), kSegmentRows, out.covariance.line(0),
               out.covariance.bands());
  CombineLines({weighted, bands}, problem.basis.data(), kSegmentRows, out.mean.line(0),
               out.mean.bands());
}

void SolvePixels(const PixelProblem& problem, const Segment& segment, Posterior& out) {
  GatherSamples(problem, segment, out);
  const size_t rank = out.mean.bands();
  for (size_t at = 0; at < segment.length; at += kLanes) {
    const Triangles m{out.covariance.line(0) + at};
    float* least_pivots = out.scratch.line(0, 0);
    float* right = out.scratch.line(0, rank);
    for (size_t k = 0; k < rank; ++k) {
      const size_t row = segment.top + at;
      const Vector information = Get(m(k, k));
      // A prior too weak for float32 would leave the matrix singular where bands are missing.
      const Vector prior =
          hn::Max(All(1) / Get(problem.prior.variance.line(segment.column, k) + row),
                  information * All(2e-5F));
      Put(prior, least_pivots + k * kSegmentRows);
      Put(information + prior, m(k, k));
      Put(hn::MulAdd(prior, Get(problem.prior.mean.line(segment.column, k) + row),
                     Get(out.mean.line(0, k) + at)),
          right + k * kSegmentRows);
    }
    NegatedInverse(m, rank, least_pivots, out.scratch.line(0, 2 * rank));
    for (size_t i = 0; i < rank; ++i) {
      for (size_t j = 0; j <= i; ++j) Put(hn::Neg(Get(m(i, j))), m(i, j));
    }
    for (size_t i = 0; i < rank; ++i) {
      Vector sum = All(0);
      for (size_t j = 0; j < rank; ++j) {
        sum =
            hn::MulAdd(Get(m(std::max(i, j), std::min(i, j))), Get(right + j * kSegmentRows), sum);
      }
      Put(sum, out.mean.line(0, i) + at);
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(SolvePixels);

PixelProblem::PixelProblem(const Model& for_model, const Evidence& from_evidence,
                           const Beliefs& with_prior)
    : model(for_model),
      evidence(from_evidence),
      prior(with_prior),
      basis(model.subspace.Basis()),
      pairs(basis.rows(), basis.cols() * (basis.cols() + 1) / 2),
      basis_by_band(basis.transpose()),
      pairs_by_band(pairs.cols(), pairs.rows()) {
  for (Eigen::Index i = 0, pair = 0; i < basis.cols(); ++i) {
    for (Eigen::Index j = 0; j <= i; ++j, ++pair) {
      pairs.col(pair) = basis.col(i).cwiseProduct(basis.col(j));
      // In a quadratic form, each entry below the diagonal stands for two.
      pairs_by_band.row(pair) = pairs.col(pair) * (i == j ? 1 : 2);
    }
  }
}

Posterior::Posterior(const PixelProblem& problem)
    : departure(SegmentLines(problem.basis.rows())),
      mean(SegmentLines(problem.basis.cols())),
      covariance(SegmentLines(problem.pairs.cols())),
      scratch(SegmentLines(2 * problem.basis.rows() + problem.basis.cols())) {}

void Posterior::Solve(const PixelProblem& problem, const Segment& segment) {
  HWY_DYNAMIC_DISPATCH(SolvePixels)(problem, segment, *this);
}

void StoreLikelihood(const PixelProblem& problem, const Segment& segment,
                     const Posterior& posterior, Beliefs& likelihood) {
  // The spatial filters want much the same noise all over, so gaps are part filled from the prior.
  constexpr float kMostVariance = 2;
  const auto& [column, top, length] = segment;
  const size_t rows = std::min(length, likelihood.mean.rows() - top);
  for (size_t k = 0; k < posterior.mean.bands(); ++k) {
    const float* variance = posterior.covariance.line(0, k * (k + 3) / 2);
    const float* mean = posterior.mean.line(0, k);
    const float* prior_mean = problem.prior.mean.line(column, k) + top;
    const float* prior_variance = problem.prior.variance.line(column, k) + top;
    float* own_mean = likelihood.mean.line(column, k) + top;
    float* own_variance = likelihood.variance.line(column, k) + top;
#pragma omp simd
    for (size_t row = 0; row < rows; ++row) {
      const float own_share = std::max(1 - variance[row] / prior_variance[row],
                                       prior_variance[row] / (prior_variance[row] + kMostVariance));
      own_mean[row] = prior_mean[row] + (mean[row] - prior_mean[row]) / own_share;
      own_variance[row] = std::min(variance[row] / own_share, kMostVariance);
    }
  }
}

}  // namespace frhd
#endif
