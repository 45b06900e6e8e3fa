#include "auto/residual/reconstruct.h"

#include <algorithm>
#include <array>

#include "auto/residual/kept_spectra.h"
#include "auto/scene/subspace.h"
#include "base/batches.h"
#include "math/images.h"
#include "math/lines.h"

#ifndef FRHD_AUTO_RECONSTRUCT_ONCE_
#define FRHD_AUTO_RECONSTRUCT_ONCE_
namespace frhd {

// What all columns share.
struct Reconstruction {
  const SceneFit& scene;
  const NoiseModel& noise;
  const Evidence& evidence;
  const ReconstructRequest& request;
  Eigen::MatrixXf basis_by_band;
  Eigen::ArrayXf floor;
  KeptSpectra kept;
  std::vector<std::vector<const Feature*>> features;  // Those in each column.
};

// The space for one column.
struct ColumnResult {
  explicit ColumnResult(const Shape& shape)
      : result({shape.rows, 1, shape.bands}),
        features(result.shape()),
        removed(result.shape()),
        weights(result.shape()),
        misfit({shape.rows, 2, 1}) {}

  Cube result;    // At first the fit, less the mean.
  Cube features;  // In deviations.
  Cube removed;
  Cube weights;  // Zero where a sample is replaced, and else 1.
  Cube misfit;
};

}  // namespace frhd
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/residual/reconstruct.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/model/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// The Wiener gain of each pixel whose spectrum fits badly all over, and zero for the others.
void MeasureMisfit(const NoiseModel& noise, const Residual& residual, size_t column, Cube& misfit) {
  constexpr float kLargestPower = 25;  // One wild band is no misfit.
  constexpr float kDeviations = 6;
  const size_t length = misfit.stride();
  float* power = misfit.line(0);
  float* count = misfit.line(1);
  misfit.Fill(1);
  for (size_t band = 0; band < noise.bands.size(); ++band) {
    const Vector tail =
        All(noise.bands[band].slope / std::sqrt(VarianceLimits(noise.bands[band]).first) / 3);
    const float* scores = residual.scores.line(column, band);
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector score = Get(scores + at);
      const Vector surprise = score * score / hn::MulAdd(tail, hn::Max(score, All(0)), All(1));
      Put(Get(power + at) + hn::Min(surprise, All(kLargestPower)), power + at);
      Put(Get(count + at) + hn::IfThenZeroElse(score == All(0), All(1)), count + at);
    }
  }
  for (size_t at = 0; at < length; at += kLanes) {
    const Vector chance = Get(count + at) + All(kDeviations) * hn::Sqrt(Get(count + at));
    Put(hn::Max(All(1) - chance / Get(power + at), All(0)), power + at);
  }
}

void ComposeColumn(const Reconstruction& shared, size_t column, Residual& residual,
                   ColumnResult& out) {
  constexpr float kNoticeable = 0.25F;  // In deviations.
  const Vector features_share = All(shared.request.beyond_basis ? 1 : 0);
  const Vector outliers_share =
      All(shared.request.beyond_basis || !shared.evidence.hints.replace_impulses ? 1 : 0);
  if (shared.request.beyond_basis) MeasureMisfit(shared.noise, residual, column, out.misfit);
  for (size_t band = 0; band < out.result.bands(); ++band) {
    const auto b = static_cast<Eigen::Index>(band);
    const BandNoise noise = shared.noise.bands[band];
    const Vector mean = All(shared.scene.spectra.mean[b]);
    const Vector band_share = All(shared.request.kept_share[b]);
    const auto [least, most] = VarianceLimits(noise);
    const float largest =
        shared.request.beyond_basis ? shared.evidence.ranges[band].largest : HUGE_VALF;
    const Vector floor = All(shared.floor[b]);
    const float* scores = residual.scores.line(column, band);
    uint8_t* repairs = residual.repairs.line(column, band);
    for (size_t at = 0; at < out.result.stride(); at += kLanes) {
      const Vector bits = GetBytes(repairs + at);
      const auto whole = bits == All(repair::kPutBack);
      const Vector score = Get(scores + at);
      const Vector fit = Get(out.result.line(0, band) + at) + mean;
      const Vector deviation = hn::Sqrt(Clamp(VarianceAt(noise, fit), least, most));
      const Vector feature = Get(out.features.line(0, band) + at);
      const Vector share = hn::IfThenElse(whole, outliers_share, Get(out.misfit.line(0) + at));
      const Vector back = hn::MulAdd(hn::Max(share, band_share), score, feature * features_share);
      const auto replaced = hn::Or(bits == All(repair::kImpulse), bits == All(repair::kFilled));
      const Vector weight = hn::IfThenZeroElse(replaced, All(1));
      const Vector estimate = hn::MulAdd(deviation, back, fit);
      // No sample holds a replacement in check, so the band's others must.
      const Vector held = Clamp(estimate, kMiddle - largest, kMiddle + largest);
      const Vector value = hn::Max(hn::IfThenElse(replaced, held, estimate), floor);
      Put(value, out.result.line(0, band) + at);
      Put(weight, out.weights.line(0, band) + at);
      Put(weight * (hn::MulAdd(deviation, score + feature, fit) - value),
          out.removed.line(0, band) + at);
      const auto marked =
          hn::Or(hn::And(whole, share > All(0)),
                 hn::Abs(hn::MulAdd(share, score, feature * features_share)) > All(kNoticeable));
      PutBytes(hn::IfThenZeroElse(whole, bits) + hn::IfThenElseZero(marked, All(repair::kPutBack)),
               repairs + at);
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {
namespace {

// Light may pass a sensor's upper limit, but nothing is darker than its floor. Where read noise
// hides a counter's floor, that lies a little below where the variance would fall to zero.
float FloorOf(const BandRange& range, const BandNoise& noise, bool photon_counts) {
  constexpr float kMargin = 1.25F;
  if (std::isfinite(range.floor) || !photon_counts || noise.slope == 0) return range.floor;
  return noise.level - kMargin * noise.variance / noise.slope;
}

// Filters and floors bias a band's total a little, and counts are added up to be measured.
void KeepTotals(const Eigen::Array3Xd& totals, const Eigen::ArrayXf& floors, Cube& result) {
  constexpr double kBright = 3;      // Times the mean.
  constexpr double kMostGrowth = 2;  // A band that needs more has next to nothing to scale.
  ParallelFor(result.bands(), [&](size_t band) {
    const auto b = static_cast<Eigen::Index>(band);
    const auto [results, errors, count] = std::array{totals(0, b), totals(1, b), totals(2, b)};
    if (count == 0) return;
    // The bias lies in the background, so what is brighter than that changes no more than it does.
    auto image = BandImage(result, band);
    const auto above =
        (image - floors[b]).max(0).min(static_cast<float>(kBright * (results / count - floors[b])));
    const double room = std::isfinite(floors[b]) ? above.mean() * count : 0;
    if (room > 0 && errors < kMostGrowth * room) {
      image += above * static_cast<float>(std::max(errors / room, -1.0));
    } else {
      image += static_cast<float>(errors / count);
    }
  });
}

}  // namespace

HWY_EXPORT(ComposeColumn);

// Adds to each band's sums of the results that had a sample, of what was removed, and of samples.
void ReconstructColumn(const Reconstruction& shared, size_t column, Residual& residual,
                       ColumnResult& out, Eigen::Array3Xd& totals) {
  CombineLines({shared.scene.coefficients.line(column), shared.scene.spectra.rank()},
               shared.basis_by_band.data(), out.result.stride(), out.result.line(0),
               out.result.bands());
  out.features.Fill(0);
  for (const Feature* feature : shared.features[column]) {
    const auto map = feature->map.col(static_cast<Eigen::Index>(column) - feature->left);
    ColumnImage(out.features, 0)
        .block(feature->top, feature->first_band, map.size(), feature->spectrum.size())
        .matrix()
        .noalias() += map.matrix() * feature->spectrum.matrix().transpose();
  }
  HWY_DYNAMIC_DISPATCH(ComposeColumn)(shared, column, residual, out);
  auto result = ColumnImage(out.result, 0), removed = ColumnImage(out.removed, 0);
  const auto weights = ColumnImage(out.weights, 0);
  if (!shared.kept.empty()) {
    const Eigen::ArrayXXf part = shared.kept.PartOf(removed, weights);
    result += part;
    removed -= weights * part;
  }
  ColumnImage(residual.scores, column) = result;
  if (!shared.noise.photon_counts) return;
  totals.row(0) += (weights * result).colwise().sum().cast<double>();
  totals.row(1) += removed.colwise().sum().cast<double>();
  totals.row(2) += weights.colwise().sum().cast<double>();
}

void MatchTotals(const NoiseModel& noise, const Evidence& evidence, SceneFit& scene) {
  constexpr float kMostGrowth = 2;
  const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(std::ssize(noise.bands));
  const Eigen::ArrayXd left = ParallelSum(evidence.samples.columns(), zero, [&](Block block) {
    Eigen::ArrayXd part = zero;
    for (size_t column = block.begin; column < block.end; ++column) {
      part += ColumnResiduals(evidence, scene, column).colwise().sum().cast<double>();
    }
    return part;
  });
  const auto present = BandImage(evidence.present, 0);
  const float pixels = std::max(present.sum(), 1.0F);
  Spectra& spectra = scene.spectra;
  const Eigen::VectorXf means = Eigen::VectorXf::NullaryExpr(
      spectra.basis.cols(),
      [&](Eigen::Index k) { return (BandImage(scene.coefficients, k) * present).sum() / pixels; });
  for (Eigen::Index b = 0; b < zero.size(); ++b) {
    const float floor = FloorOf(evidence.ranges[b], noise.bands[b], true);
    const float above = spectra.mean[b] + spectra.basis.row(b).dot(means) - floor;
    const float lack =
        static_cast<float>(left[b]) / std::max(pixels * evidence.usable_share[b], 1.0F);
    if (!std::isfinite(above) || above <= 0) continue;
    const float scale = std::clamp(1 + lack / above, 1 / kMostGrowth, kMostGrowth);
    spectra.mean[b] = floor + scale * (spectra.mean[b] - floor);
    spectra.basis.row(b) *= scale;
  }
}

void Reconstruct(const SceneFit& scene, const NoiseModel& noise, const Evidence& evidence,
                 const ReconstructRequest& request, Residual& residual, Monitor& monitor) {
  constexpr size_t kWorkPerSample = 100;
  const Shape shape = residual.scores.shape();
  const Eigen::Index bands = std::ssize(noise.bands);
  Reconstruction shared{scene,
                        noise,
                        evidence,
                        request,
                        scene.spectra.basis.transpose(),
                        Eigen::ArrayXf::Constant(bands, -HUGE_VALF),
                        KeptSpectra(evidence.hints, noise),
                        std::vector<std::vector<const Feature*>>(shape.columns)};
  for (Eigen::Index b = 0; b < bands && request.beyond_basis; ++b) {
    shared.floor[b] = FloorOf(evidence.ranges[b], noise.bands[b], noise.photon_counts);
  }
  for (const Feature& feature : request.features) {
    for (Eigen::Index i = 0; i < feature.map.cols(); ++i)
      shared.features[feature.left + i].push_back(&feature);
  }
  const Eigen::Array3Xd zero = Eigen::Array3Xd::Zero(3, bands);
  Eigen::Array3Xd totals = zero;
  InBatches(shape.columns, shape.rows * shape.bands * kWorkPerSample, monitor, [&](Block batch) {
    totals = ParallelSum(batch.end - batch.begin, totals, [&](Block block) {
      Eigen::Array3Xd part = zero;
      ColumnResult space(shape);
      for (size_t i = block.begin; i < block.end; ++i) {
        ReconstructColumn(shared, batch.begin + i, residual, space, part);
      }
      return part;
    });
  });
  if (noise.photon_counts && request.beyond_basis)
    KeepTotals(totals, shared.floor, residual.scores);
}

}  // namespace frhd
#endif
