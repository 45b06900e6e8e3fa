#include "auto/noise/reference.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "auto/noise/pixel_correlation.h"
#include "base/parallel.h"
#include "math/images.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

constexpr float kMadToDeviation = 1.4826F;
constexpr size_t kEnoughRows = 4;  // To tell an element's noise from its fixed offset.

// How far each entry is from the median of those round it, which follows a panel's vignetting.
ArrayXf Relief(const ArrayXf& profile) {
  constexpr Index kAround = 4;
  return ArrayXf::NullaryExpr(profile.size(), [&](Index i) {
    const Index first = std::max<Index>(i - kAround, 0);
    return profile[i] -
           Median(profile.segment(first, std::min(i + kAround + 1, profile.size()) - first));
  });
}

// Which columns of one band are far from the others, in their mean or in their noise.
Eigen::ArrayX<bool> DefectiveElements(const ArrayXXf& image) {
  constexpr float kDeviations = 10;
  constexpr float kErratic = 16;  // Times the usual variance.
  constexpr size_t kRowsForVariance = 16;
  constexpr Index kAtMostOneIn = 10;  // More are a pattern, which the search for stripes corrects.
  const ArrayXXf taken = (!image.isNaN()).cast<float>();
  const ArrayXf counts = taken.colwise().sum();
  const ArrayXf means = image.isNaN().select(0, image).colwise().sum().transpose() / counts.max(1);
  const ArrayXf variances = image.isNaN()
                                .select(0, image.rowwise() - means.transpose())
                                .square()
                                .colwise()
                                .sum()
                                .transpose() /
                            (counts - 1).max(1);
  const float usual = Median(variances);
  const ArrayXf relief = Relief(means).abs();
  // An offset within the noise is harmless. The mean serves where most elements have equal values.
  const float deviation =
      std::max({kMadToDeviation * Median(relief), relief.mean() / 4, std::sqrt(usual) / 2});
  Eigen::ArrayX<bool> defective = relief > kDeviations * deviation;
  if (static_cast<size_t>(image.rows()) >= kRowsForVariance && usual > 0) {
    defective =
        defective || variances > kErratic * usual || variances < usual / (kErratic * kErratic);
  }
  defective = defective && counts > 0;
  if (kAtMostOneIn * defective.count() > defective.size()) defective.setConstant(false);
  return defective;
}

// Leaves the noise alone, with a variance of 1, and zero for a sample that is missing or wild.
void KeepNoise(Cube& frame, const LineErrors::Flags& defective) {
  constexpr float kWildDeviations = 8;
  ParallelFor(frame.bands(), [&](size_t band) {
    auto image = BandImage(frame, band);
    for (Index column = 0; column < image.cols(); ++column) {
      if (defective(static_cast<Index>(band), column)) image.col(column) = NAN;
    }
    if (frame.rows() < kEnoughRows) {
      const Index steps = image.cols() - 1;
      image.leftCols(steps) = (image.rightCols(steps) - image.leftCols(steps)).eval();
      image.col(steps) = NAN;
    } else {
      const ArrayXXf taken = (!image.isNaN()).cast<float>();
      image.rowwise() -=
          (image.isNaN().select(0, image).colwise().sum() / taken.colwise().sum().max(1)).eval();
    }
    image = image.isNaN().select(0, image);
    image = (image.abs() > kWildDeviations * image.abs().mean()).select(0, image).eval();
    image /= std::sqrt(image.square().mean() + 1e-30F);
  });
}

// Resampling links pixels over a few steps, and a scene over many.
bool HoldsScene(const Cube& noise) {
  constexpr Index kFar = 4;
  constexpr float kLinked = 0.2F;
  return std::min(Median(Autocorrelation(noise, kFar, 0)),
                  Median(Autocorrelation(noise, 0, kFar))) > kLinked;
}

std::optional<BandCorrelation> CorrelationOfBands(const Cube& noise) {
  constexpr size_t kLeastPixels = 16;
  constexpr size_t kEnoughProducts = 100'000;  // For an error of about 0.003.
  constexpr float kNegligible = 0.02F;
  constexpr Index kLags = BandCorrelation::kMostLags;
  const size_t pixels = noise.shape().pixels();
  if (pixels < kLeastPixels) return std::nullopt;
  const auto bands = static_cast<Index>(noise.bands());
  const auto reach = static_cast<Index>(kEnoughProducts / (2 * pixels));
  // The last lag shows what all bands share, such as a lamp's flicker, which is not banded.
  const Index lags = std::min(kLags + 1, bands - 1);
  Eigen::MatrixXf by_lag = Eigen::MatrixXf::Zero(lags, bands);
  ParallelFor(lags, [&](size_t row) {
    const auto lag = static_cast<Index>(row) + 1;
    const ArrayXf own = ArrayXf::NullaryExpr(bands - lag, [&](Index band) {
      return (BandImage(noise, band) * BandImage(noise, band + lag)).mean();
    });
    for (Index i = 0; i < own.size(); ++i) {
      const Index first = std::max<Index>(i - reach, 0);
      by_lag(lag - 1, i + lag) =
          own.segment(first, std::min(i + reach + 1, own.size()) - first).mean();
    }
  });
  const auto mean_at = [&](Index lag) { return by_lag.row(lag - 1).tail(bands - lag).mean(); };
  const float shared = lags > kLags ? std::clamp(mean_at(lags), 0.0F, 0.9F) : 0;
  Index kept = 0;
  while (kept < std::min(lags, kLags) && std::abs(mean_at(kept + 1) - shared) > kNegligible) ++kept;
  return BandCorrelation{(by_lag.topRows(kept).array() - shared) / (1 - shared)};
}

}  // namespace

Reference MeasureReference(Cube frame) {
  LineErrors::Flags defective(frame.bands(), frame.columns());
  ParallelFor(frame.bands(), [&](size_t band) {
    defective.row(static_cast<Index>(band)) = DefectiveElements(BandImage(frame, band));
  });
  KeepNoise(frame, defective);
  if (HoldsScene(frame)) return {.holds_scene = true};
  Reference reference{.band_correlation = CorrelationOfBands(frame), .defective = defective};
  reference.pixel_correlation = FitPixelCorrelation(std::move(frame));
  return reference;
}

}  // namespace frhd
