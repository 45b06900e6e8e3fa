#include "auto/scene/posterior.h"

#include <algorithm>

#include "invariant.h"
#include "math/lines.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/scene/posterior.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/scene/precision.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// A segment reads a short piece of each of a hundred lines, which is more than the CPU foresees.
template <typename T>
HWY_INLINE void PrefetchNext(const T* piece) {
  constexpr size_t kCacheLine = 64;
  constexpr int kIntoL2 = 2;
  for (size_t at = 0; at < kSegmentRows; at += kCacheLine / sizeof(T)) {
    __builtin_prefetch(piece + kSegmentRows + at, 0, kIntoL2);
  }
}

// Solves for the step from a first estimate, so that float32 need not resolve the whole signal.
class SegmentSolver {
 public:
  SegmentSolver(const PixelProblem& problem, const Segment& segment, Posterior& out)
      : problem_(problem),
        segment_(segment),
        out_(out),
        bands_(out.sample.bands()),
        rank_(out.mean.bands()),
        per_band_(out.per_band.line(0)) {}

  // With r the residuals of the first estimate c₀, the step s solves
  //   (Uᵀ N⁻¹ U + V⁻¹) s = Uᵀ N⁻¹ r + V⁻¹ (m − c₀),  whose right side is called the gradient.
  void Solve() {
    Begin();
    Expand(out_.mean.line(0));
    WeighResiduals();
    CombineLines({out_.weight.line(0), bands_}, problem_.to_entries.data(), kSegmentRows,
                 out_.covariance.line(0), out_.covariance.bands());
    const PixelPrecision precision(problem_, segment_, out_.weight, out_.factor);
    Contract(precision, Line(kGradient, 0));
    AddPrior();
    if (problem_.direct) {
      for (size_t at = 0; at < segment_.length; at += kLanes) SolveDirectly(at);
    } else {
      ConjugateGradients(precision);
    }
  }

 private:
  enum Scratch : size_t { kGradient, kPriorPrecision, kDirection, kProduct };

  float* Line(Scratch which, size_t k) { return out_.per_component.line(0, which * rank_ + k); }
  Vector InSegment(const Cube& images, size_t k, size_t at) const {
    return Get(images.line(segment_.column, k) + segment_.top + at);
  }
  float* Entry(size_t i, size_t j) { return out_.covariance.line(0, i * (i + 1) / 2 + j); }
  float* Diagonal(size_t k) { return problem_.direct ? Entry(k, k) : out_.covariance.line(0, k); }

  // From components to bands by U, and back by Uᵀ N⁻¹.
  void Expand(const float* components) {
    CombineLines({components, rank_}, problem_.basis_by_band.data(), kSegmentRows, per_band_,
                 bands_);
  }
  void Contract(const PixelPrecision& precision, float* components) {
    precision.Apply(per_band_);
    CombineLines({per_band_, bands_}, problem_.scene.spectra.basis.data(), kSegmentRows, components,
                 rank_);
  }

  // The answer for a pixel with the usual weights, whose coefficients have noise of variance 1.
  void Begin() {
    for (size_t k = 0; k < rank_; ++k) {
      for (const Cube* images :
           {&problem_.scene.coefficients, &problem_.prior.mean, &problem_.prior.variance}) {
        PrefetchNext(images->line(segment_.column, k) + segment_.top);
      }
      for (size_t at = 0; at < segment_.length; at += kLanes) {
        const Vector own = InSegment(problem_.scene.coefficients, k, at);
        const Vector gap = InSegment(problem_.prior.mean, k, at) - own;
        Put(own + gap / (InSegment(problem_.prior.variance, k, at) + All(1)),
            out_.mean.line(0, k) + at);
      }
    }
  }

  // The variance is that of the fitted signal. That of the sample itself would favour low counts.
  void WeighResiduals() {
    const auto [column, top, length] = segment_;
    for (size_t band = 0; band < bands_; ++band) {
      const BandNoise noise = problem_.noise.bands[band];
      const Vector mean = All(problem_.scene.spectra.mean[static_cast<Eigen::Index>(band)]);
      const Destriper destripe(problem_.evidence.lines, column, band);
      const float* samples = problem_.evidence.samples.line(column, band) + top;
      const uint8_t* trust = problem_.evidence.trust.line(column, band) + top;
      PrefetchNext(samples);
      PrefetchNext(trust);
      float* residuals = per_band_ + band * kSegmentRows;
      float* destriped = out_.sample.line(0, band);
      float* weights = out_.weight.line(0, band);
      for (size_t at = 0; at < length; at += kLanes) {
        const Vector sample = destripe(samples + at);
        const Vector fit = Get(residuals + at) + mean;
        const auto missing = hn::IsNaN(sample);
        Put(sample, destriped + at);
        Put(hn::IfThenZeroElse(missing, GetTrust(trust + at) / VarianceAt(noise, fit)),
            weights + at);
        Put(hn::IfThenZeroElse(missing, sample - fit), residuals + at);
      }
      for (size_t at = length; at < kSegmentRows; at += kLanes) {
        Put(All(0), weights + at);
        Put(All(0), residuals + at);
      }
    }
  }

  void AddPrior() {
    // A prior too weak for float32 would leave the matrix singular where bands are missing.
    constexpr float kWeakest = 2e-5F;
    for (size_t k = 0; k < rank_; ++k) {
      for (size_t at = 0; at < segment_.length; at += kLanes) {
        const Vector information = Get(Diagonal(k) + at);
        const Vector prior = hn::Max(All(1) / InSegment(problem_.prior.variance, k, at),
                                     information * All(kWeakest));
        const Vector gap = InSegment(problem_.prior.mean, k, at) - Get(out_.mean.line(0, k) + at);
        Put(prior, Line(kPriorPrecision, k) + at);
        Put(information + prior, Diagonal(k) + at);
        Put(hn::MulAdd(prior, gap, Get(Line(kGradient, k) + at)), Line(kGradient, k) + at);
      }
    }
  }

  // The sweep operator (Goodnight, 1979) on one pivot after another leaves minus the inverse.
  void SolveDirectly(size_t at) {
    const auto either = [&](size_t i, size_t j) {
      return Entry(std::max(i, j), std::min(i, j)) + at;
    };
    float* pivot_column = Line(kProduct, 0);
    for (size_t k = 0; k < rank_; ++k) {
      const Vector inverse =
          All(1) / hn::Max(Get(either(k, k)), Get(Line(kPriorPrecision, k) + at));
      for (size_t i = 0; i < rank_; ++i) Put(Get(either(i, k)), pivot_column + i * kLanes);
      float* entry = either(0, 0);
      for (size_t i = 0; i < rank_; ++i) {
        const Vector factor = Get(pivot_column + i * kLanes) * inverse;
        for (size_t j = 0; j <= i; ++j, entry += kSegmentRows) {
          Put(hn::NegMulAdd(factor, Get(pivot_column + j * kLanes), Get(entry)), entry);
        }
      }
      for (size_t i = 0; i < rank_; ++i)
        Put(Get(pivot_column + i * kLanes) * inverse, either(i, k));
      Put(hn::Neg(inverse), either(k, k));
    }
    for (size_t entry = 0; entry < out_.covariance.bands(); ++entry) {
      Put(hn::Neg(Get(out_.covariance.line(0, entry) + at)), out_.covariance.line(0, entry) + at);
    }
    for (size_t i = 0; i < rank_; ++i) {
      Vector sum = Get(out_.mean.line(0, i) + at);
      for (size_t j = 0; j < rank_; ++j) {
        sum = hn::MulAdd(Get(either(i, j)), Get(Line(kGradient, j) + at), sum);
      }
      Put(sum, out_.mean.line(0, i) + at);
    }
  }

  // Hestenes and Stiefel (1952), with the diagonal as the preconditioner. Each lane is a pixel.
  void ConjugateGradients(const PixelPrecision& precision) {
    constexpr int kMostSteps = 24;
    constexpr float kTiny = 1e-20F;
    constexpr float kPerComponent = 0.1F;
    // Of the step that is left, in units of the noise. That step is then taken on trust.
    const float tolerance = 0.5F + kPerComponent * static_cast<float>(rank_);
    const size_t length = segment_.length;
    for (size_t k = 0; k < rank_; ++k) {
      for (size_t at = 0; at < length; at += kLanes) {
        Put(All(1) / Get(Diagonal(k) + at), Diagonal(k) + at);
      }
    }
    const auto preconditioned = [&](size_t k, size_t at) {
      return Get(Line(kGradient, k) + at) * Get(Diagonal(k) + at);
    };
    HWY_ALIGN float norms[kSegmentRows];
    for (int step = 0;; ++step) {
      bool done = true;
      for (size_t at = 0; at < length; at += kLanes) {
        Vector norm = All(kTiny);
        for (size_t k = 0; k < rank_; ++k) {
          norm = hn::MulAdd(preconditioned(k, at), Get(Line(kGradient, k) + at), norm);
        }
        done = done && hn::AllTrue(kFloats, norm < All(tolerance));
        const Vector beta = step == 0 ? All(0) : norm / Get(norms + at);
        Put(norm, norms + at);
        for (size_t k = 0; k < rank_; ++k) {
          float* direction = Line(kDirection, k) + at;
          Put(hn::MulAdd(beta, Get(direction), preconditioned(k, at)), direction);
        }
      }
      if (step == kMostSteps) return;
      if (done) break;
      Expand(Line(kDirection, 0));
      Contract(precision, Line(kProduct, 0));
      for (size_t at = 0; at < length; at += kLanes) {
        Vector curvature = All(kTiny);
        for (size_t k = 0; k < rank_; ++k) {
          const Vector direction = Get(Line(kDirection, k) + at);
          float* product = Line(kProduct, k) + at;
          Put(hn::MulAdd(Get(Line(kPriorPrecision, k) + at), direction, Get(product)), product);
          curvature = hn::MulAdd(direction, Get(product), curvature);
        }
        const Vector alpha = hn::IfThenElseZero(curvature > All(0), Get(norms + at) / curvature);
        for (size_t k = 0; k < rank_; ++k) {
          float* mean = out_.mean.line(0, k) + at;
          float* gradient = Line(kGradient, k) + at;
          Put(hn::MulAdd(alpha, Get(Line(kDirection, k) + at), Get(mean)), mean);
          Put(hn::NegMulAdd(alpha, Get(Line(kProduct, k) + at), Get(gradient)), gradient);
        }
      }
    }
    for (size_t k = 0; k < rank_; ++k) {
      for (size_t at = 0; at < length; at += kLanes) {
        Put(Get(out_.mean.line(0, k) + at) + preconditioned(k, at), out_.mean.line(0, k) + at);
      }
    }
  }

  const PixelProblem& problem_;
  const Segment segment_;
  Posterior& out_;
  const size_t bands_;
  const size_t rank_;
  float* const per_band_;
};

void SolvePixels(const PixelProblem& problem, const Segment& segment, Posterior& out) {
  SegmentSolver(problem, segment, out).Solve();
}

// Divides the posterior by the prior, as expectation propagation does. With s = 1 − v / v₀ the
// share of the precision that the samples gave, their mean is m₀ + (m − m₀) / s, and their variance
// v / s.
void TakePriorOut(const PixelProblem& problem, const Segment& segment, const Posterior& posterior,
                  Beliefs& likelihood) {
  // The spatial filters want much the same noise all over, so gaps are part filled from the prior.
  constexpr float kMostVariance = 2;
  const auto [column, top, length] = segment;
  for (size_t k = 0; k < posterior.mean.bands(); ++k) {
    const float* variances = posterior.covariance.line(0, problem.direct ? k * (k + 3) / 2 : k);
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector prior_mean = Get(problem.prior.mean.line(column, k) + top + at);
      const Vector prior_variance = Get(problem.prior.variance.line(column, k) + top + at);
      const Vector variance = Get(variances + at);
      const Vector own_share = hn::Max(All(1) - variance / prior_variance,
                                       prior_variance / (prior_variance + All(kMostVariance)));
      Put(prior_mean + (Get(posterior.mean.line(0, k) + at) - prior_mean) / own_share,
          likelihood.mean.line(column, k) + top + at);
      Put(hn::Min(variance / own_share, All(kMostVariance)),
          likelihood.variance.line(column, k) + top + at);
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {
namespace {

// Up to this many bands · rank², the direct solve takes little longer than the other.
constexpr size_t kMostDirectWork = 16'000;
constexpr size_t kScratchLines = 4;

}  // namespace

HWY_EXPORT(SolvePixels);
HWY_EXPORT(TakePriorOut);

PixelProblem::PixelProblem(const Evidence& from_evidence, const SceneFit& from_scene,
                           const NoiseModel& with_noise, const Beliefs& with_prior)
    : evidence(from_evidence),
      scene(from_scene),
      noise(with_noise),
      prior(with_prior),
      direct(noise.band_correlation.independent() &&
             scene.spectra.basis.size() * scene.spectra.rank() <= kMostDirectWork),
      basis_by_band(scene.spectra.basis.transpose()) {
  const Eigen::MatrixXf& basis = scene.spectra.basis;
  FRHD_CHECK(noise.bands.size() == evidence.samples.bands());
  FRHD_CHECK(basis.rows() == std::ssize(noise.bands));
  FRHD_CHECK(prior.mean.shape() == scene.coefficients.shape());
  if (const Eigen::Index lags = noise.band_correlation.lags(); lags > 0) {
    correlation.setZero(lags <= kFewLags ? kFewLags : BandCorrelation::kMostLags, basis.rows());
    correlation.topRows(lags) = noise.band_correlation.by_lag;
  }
  if (!direct) {
    // Scaled so that the usual weights give 1, as they do in truth whatever the correlation is.
    from_entries = basis_by_band.cwiseAbs2();
    const Eigen::VectorXf usual = from_entries * scene.spectra.scale.cwiseAbs2().cwiseInverse();
    to_entries = from_entries.transpose() * usual.cwiseInverse().asDiagonal();
    return;
  }
  to_entries.resize(basis.rows(), basis.cols() * (basis.cols() + 1) / 2);
  from_entries.resize(to_entries.cols(), to_entries.rows());
  for (Eigen::Index i = 0, entry = 0; i < basis.cols(); ++i) {
    for (Eigen::Index j = 0; j <= i; ++j, ++entry) {
      to_entries.col(entry) = basis.col(i).cwiseProduct(basis.col(j));
      // In a quadratic form, each entry below the diagonal stands for two.
      from_entries.row(entry) = to_entries.col(entry) * (i == j ? 1 : 2);
    }
  }
}

size_t PixelProblem::ColumnWork() const {
  constexpr size_t kProducts = 8;
  constexpr size_t kPerSample = 100;
  return evidence.samples.stride() * (2 * to_entries.size() + kProducts * basis_by_band.size() +
                                      kPerSample * evidence.samples.bands());
}

Posterior::Posterior(const PixelProblem& problem)
    : sample(SegmentLines(problem.noise.bands.size())),
      weight(sample.shape()),
      mean(SegmentLines(problem.scene.spectra.rank())),
      covariance(SegmentLines(problem.to_entries.cols())),
      per_band(sample.shape()),
      per_component(SegmentLines(kScratchLines * mean.bands())) {
  const Eigen::Index lags = problem.correlation.rows();
  if (lags > 0) factor = SegmentLines((lags + 2) * sample.bands());
}

void Posterior::Solve(const PixelProblem& problem, const Segment& segment) {
  HWY_DYNAMIC_DISPATCH(SolvePixels)(problem, segment, *this);
}

void StoreLikelihood(const PixelProblem& problem, const Segment& segment,
                     const Posterior& posterior, Beliefs& likelihood) {
  HWY_DYNAMIC_DISPATCH(TakePriorOut)(problem, segment, posterior, likelihood);
}

}  // namespace frhd
#endif
