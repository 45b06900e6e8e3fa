#include "auto/residual/residual.h"

#include "base/parallel.h"
#include "math/lines.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/residual/residual.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/model/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// `fit` has the column's spectra, less their mean.
void ScoreColumn(const Cube& fit, const Spectra& spectra, const NoiseModel& all_noise,
                 size_t column, Evidence& evidence) {
  constexpr float kOutlying = 2;  // A clipped sample nearer than this is worth little, but sound.
  for (size_t band = 0; band < fit.bands(); ++band) {
    const BandNoise noise = all_noise.bands[band];
    const Vector mean = All(spectra.mean[static_cast<Eigen::Index>(band)]);
    const auto [least, most] = VarianceLimits(noise);
    const Vector low = All(evidence.ranges[band].low.value);
    const Vector high = All(evidence.ranges[band].high.value);
    const Destriper destripe(evidence.lines, column, band);
    const float* fits = fit.line(0, band);
    float* samples = evidence.samples.line(column, band);
    uint8_t* bytes = evidence.trust.line(column, band);
    for (size_t at = 0; at < fit.stride(); at += kLanes) {
      const Vector sample = Get(samples + at);
      const Vector estimate = Get(fits + at) + mean;
      const Vector trust = GetTrust(bytes + at);
      const Vector score = ZeroIfNaN(destripe(samples + at) - estimate) /
                           hn::Sqrt(Clamp(VarianceAt(noise, estimate), least, most));
      const auto clipped = hn::Or(sample <= low, sample >= high);
      const auto outlier = hn::And(
          trust<hn::IfThenElse(clipped, All(0.1F), All(0.5F)), hn::Abs(score)> All(kOutlying));
      Put(hn::IfThenElse(hn::AndNot(outlier, clipped), trust * score, score), samples + at);
      PutBytes(hn::IfThenElse(hn::IsNaN(sample), All(repair::kFilled),
                              hn::IfThenElse(outlier, All(repair::kImpulse),
                                             hn::IfThenElseZero(clipped, All(repair::kClipped)))),
               bytes + at);
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(ScoreColumn);

Residual TakeResidual(const SceneFit& scene, const NoiseModel& noise, Evidence& evidence) {
  const Eigen::MatrixXf basis_by_band = scene.spectra.basis.transpose();
  const Shape shape = evidence.samples.shape();
  ParallelBlocks(shape.columns, [&](Block block) {
    Cube fit({shape.rows, 1, shape.bands});
    for (size_t column = block.begin; column < block.end; ++column) {
      CombineLines({scene.coefficients.line(column), scene.spectra.rank()}, basis_by_band.data(),
                   fit.stride(), fit.line(0), fit.bands());
      HWY_DYNAMIC_DISPATCH(ScoreColumn)(fit, scene.spectra, noise, column, evidence);
    }
  });
  return {std::move(evidence.samples), std::move(evidence.trust)};
}

std::pair<float, float> VarianceLimits(const BandNoise& noise) {
  constexpr float kFewCounts = 9;
  constexpr float kFarBrighter = 16;
  const float few = kFewCounts * noise.slope * noise.slope;
  return {std::clamp(few, BandNoise::kFloor * noise.variance, noise.variance),
          std::max(kFarBrighter * noise.variance, few > noise.variance ? 0 : HUGE_VALF)};
}

// Every cumulant of Poisson noise is one count times the one before.
Eigen::ArrayXf BandSkewness(const NoiseModel& noise) {
  return Eigen::ArrayXf::NullaryExpr(std::ssize(noise.bands), [&](Eigen::Index b) {
    return noise.bands[b].slope / std::sqrt(VarianceLimits(noise.bands[b]).first);
  });
}

}  // namespace frhd
#endif
