#include "auto/features.h"

#include <algorithm>
#include <array>

#include "auto/posterior.h"
#include "base/parallel.h"
#include "math/lines.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/features.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// Running sums along the spectra of one vector of pixels, for sums over any window of bands.
class WindowSums {
 public:
  explicit WindowSums(size_t bands) : sums_({kLanes, 1, bands + 1}) {}

  HWY_INLINE void Set(size_t band, Vector value) {
    Put(Get(sums_.line(0, band)) + value, sums_.line(0, band + 1));
  }
  HWY_INLINE Vector Around(size_t band, size_t reach) const {
    return Get(sums_.line(0, std::min(band + reach + 1, sums_.bands() - 1))) -
           Get(sums_.line(0, band - std::min(band, reach)));
  }

 private:
  Cube sums_;
};

void ReconstructColumns(Block block, const Model& model, const Cube& coefficients,
                        bool keep_features, float keep_noise, Evidence& evidence) {
  const size_t bands = evidence.samples.bands();
  const Eigen::MatrixXf basis_by_band = model.subspace.Basis().transpose();
  Cube fit({coefficients.rows(), 1, bands});
  Cube errors({kLanes, 1, bands});
  Cube kept({kLanes, 1, bands});
  WindowSums pull(bands), precision(bands), found(bands), power(bands), count(bands);
  for (size_t column = block.begin; column < block.end; ++column) {
    CombineLines({coefficients.line(column), coefficients.bands()}, basis_by_band.data(),
                 fit.stride(), fit.line(0), bands);
    const auto c = static_cast<Eigen::Index>(column);
    for (size_t at = 0; at < fit.stride(); at += kLanes) {
      for (size_t band = 0; band < bands; ++band) {
        const auto b = static_cast<Eigen::Index>(band);
        float* sample = evidence.samples.line(column, band) + at;
        const Vector estimate = Get(fit.line(0, band) + at) + All(model.subspace.mean[b]);
        const Vector destriped =
            (Get(sample) - All(model.lines.offset(b, c))) * All(1 / (1 + model.lines.gain(b, c)));
        const auto missing = hn::IsNaN(destriped);
        const Vector weight =
            hn::IfThenZeroElse(missing, Get(evidence.precision.line(column, band) + at));
        const Vector error = hn::IfThenZeroElse(missing, destriped - estimate);
        const Vector variance = VarianceAt(model.noise[band], estimate);
        const Vector trust = hn::Min(weight * variance * All(1.2F), All(1));
        const Vector score = error * hn::Sqrt(weight);
        Put(estimate, sample);
        Put(error * trust, errors.line(0, band));
        Put(All(keep_noise), kept.line(0, band));
        // One wild band is no feature.
        pull.Set(band, Clamp(score, -4, 4) * hn::Sqrt(weight));
        precision.Set(band, weight);
        power.Set(band, hn::Min(score * score, All(25.0F)));
        count.Set(band, trust);
      }
      if (keep_features) {
        for (const size_t reach : {1, 3, 8}) {
          Vector any = All(0);
          for (size_t band = 0; band < bands; ++band) {
            const Vector sum = pull.Around(band, reach);
            const Vector hit = hn::IfThenElseZero(
                sum * sum > hn::MulAdd(All(27.0F), precision.Around(band, reach), All(1)), All(1));
            found.Set(band, hit);
            any += hit;
          }
          if (Sum(any) == 0) continue;
          for (size_t band = 0; band < bands; ++band) {
            const size_t wide = reach + 1;
            const Vector excess =
                All(1) - count.Around(band, 2) / (power.Around(band, 2) + All(1e-3F)) * All(0.5F);
            const Vector share = hn::IfThenElseZero(found.Around(band, wide) > All(0.5F), excess);
            Put(hn::Max(Get(kept.line(0, band)), share), kept.line(0, band));
          }
        }
        // A spectrum that fits badly all over.
        const Vector n = count.Around(0, bands) + All(1);
        const Vector total = power.Around(0, bands) + All(1e-3F);
        const Vector share = All(1) - (n + All(6.0F) * hn::Sqrt(n)) / total;
        for (size_t band = 0; band < bands; ++band) {
          Put(hn::Max(Get(kept.line(0, band)), share), kept.line(0, band));
        }
      }
      const auto inside = hn::FirstN(kFloats, fit.rows() - std::min(fit.rows(), at));
      for (size_t band = 0; band < bands; ++band) {
        float* sample = evidence.samples.line(column, band) + at;
        const Vector value =
            hn::MulAdd(Get(kept.line(0, band)), Get(errors.line(0, band)), Get(sample));
        // Light may pass a sensor's upper limit, but nothing is darker than its floor.
        const float floor = keep_features ? model.noise[band].low.value : -HUGE_VALF;
        Put(hn::IfThenElseZero(inside, hn::Max(value, All(floor))), sample);
      }
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(ReconstructColumns);

void Reconstruct(const Model& model, const Cube& coefficients, bool keep_features, float keep_noise,
                 Evidence& evidence) {
  ParallelBlocks(coefficients.columns(), [&](Block block) {
    HWY_DYNAMIC_DISPATCH(ReconstructColumns)
    (block, model, coefficients, keep_features, keep_noise, evidence);
  });
}

}  // namespace frhd
#endif
