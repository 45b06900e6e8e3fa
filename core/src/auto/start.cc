#include "auto/start.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "math/products.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/start.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// Adds each band's sum and count of trusted samples to `totals`.
void TrustColumn(const Model& model, size_t column, Evidence& evidence, double* totals) {
  Cube& samples = evidence.samples;
  const size_t bands = samples.bands();
  for (size_t band = 0; band < bands; ++band) {
    std::fill(samples.line(column, band) + samples.rows(), samples.line(column, band + 1), NAN);
  }
  float* present = evidence.present.line(column);
  for (size_t band = 0; band < bands; ++band) {
    const BandNoise& noise = model.noise[band];
    const Vector low = All(noise.low.scattered ? noise.low.value : -HUGE_VALF);
    const Vector high = All(noise.high.scattered ? noise.high.value : HUGE_VALF);
    const size_t last = bands - 1;
    const float* line = samples.line(column, band);
    const float* before = samples.line(column, band > 0 ? band - 1 : std::min<size_t>(2, last));
    const float* after =
        samples.line(column, band < last ? band + 1 : std::max<size_t>(last, 2) - 2);
    Vector sum = All(0);
    Vector count = All(0);
    for (size_t at = 0; at < samples.stride(); at += kLanes) {
      const auto from_middle = [&](const float* from) {
        return hn::Abs(Get(from + at) - All(0.5F));
      };
      const Vector value = Get(line + at);
      // A glint is far out of range too, but so are the bands beside it.
      const Vector third = from_middle(line) * All(1.0F / 3);
      const auto glint = hn::And(from_middle(before) > third, from_middle(after) > third);
      const auto tame = hn::Or(third < All(0.5F), hn::And(glint, third < All(bands > 2 ? 100 : 0)));
      const auto sound = hn::And(tame, hn::And(value > low, value < high));
      Put(hn::IfThenElse(hn::IsNaN(value), Get(present + at), All(1)), present + at);
      Put(hn::IfThenElseZero(sound, All(1)), evidence.precision.line(column, band) + at);
      sum += hn::IfThenElseZero(sound, value);
      count += hn::IfThenElseZero(sound, All(1));
    }
    totals[2 * band] += Sum(sum);
    totals[2 * band + 1] += Sum(count);
  }
}

// A gap is filled with how bright the pixel is in its other bands.
void CompleteColumn(const float* means, const float* shares, const Evidence& evidence,
                    size_t column, Cube& completed) {
  const size_t bands = completed.bands();
  for (size_t at = 0; at < completed.stride(); at += kLanes) {
    const auto trust = [&](size_t band) { return Get(evidence.precision.line(column, band) + at); };
    const auto departure = [&](size_t band) {
      return hn::IfThenElseZero(trust(band) > All(0),
                                Get(evidence.samples.line(column, band) + at) - All(means[band]));
    };
    Vector sum = All(0);
    Vector count = All(1e-3F);
    for (size_t band = 0; band < bands; ++band) {
      sum += departure(band);
      count += trust(band);
    }
    const Vector brightness = sum / count;
    for (size_t band = 0; band < bands; ++band) {
      const Vector boost = trust(band) * All(1 / std::max(shares[band], 0.1F));
      Put(hn::MulAdd(boost, departure(band) - brightness, brightness),
          completed.line(column, band) + at);
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(TrustColumn);
HWY_EXPORT(CompleteColumn);

Eigen::ArrayXf Start(Model& model, Evidence& evidence, Cube& completed) {
  const Eigen::Array2Xd zero = Eigen::Array2Xd::Zero(2, std::ssize(model.noise));
  const auto totals = ParallelSum<Eigen::Array2Xd>(completed.columns(), zero, [&](Block block) {
    Eigen::Array2Xd part = zero;
    for (size_t column = block.begin; column < block.end; ++column) {
      HWY_DYNAMIC_DISPATCH(TrustColumn)(model, column, evidence, part.data());
    }
    return part;
  });
  model.subspace.mean = (totals.row(0) / totals.row(1).max(1)).cast<float>();
  const double pixels = std::max(SquaredNorm(evidence.present), 1.0);
  Eigen::ArrayXf shares = (totals.row(1) / pixels).cast<float>();
  ParallelFor(completed.columns(), [&](size_t column) {
    HWY_DYNAMIC_DISPATCH(CompleteColumn)
    (model.subspace.mean.data(), shares.data(), evidence, column, completed);
  });
  return shares;
}

}  // namespace frhd
#endif
