#include "auto/scene/reconstruct.h"

#include <algorithm>
#include <array>

#include "auto/scene/posterior.h"
#include "base/batches.h"
#include "math/images.h"
#include "math/lines.h"

#ifndef FRHD_AUTO_RECONSTRUCT_ONCE_
#define FRHD_AUTO_RECONSTRUCT_ONCE_
namespace frhd {

// Features are sought in windows that reach this many bands to either side.
constexpr std::array<size_t, 3> kFeatureReaches{1, 3, 8};

// What all columns share.
struct Reconstruction {
  const SceneFit& scene;
  const NoiseModel& noise;
  const ReconstructRequest& request;
  Eigen::MatrixXf basis_by_band;
  Eigen::ArrayXf floor;
  Eigen::ArrayXXf sum_gain;  // Bands × reaches: see BandCorrelation::SumGain.
};

}  // namespace frhd
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/scene/reconstruct.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/model/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// Running sums along the spectra of a segment's pixels, for sums over any window of bands.
class WindowSums {
 public:
  explicit WindowSums(size_t bands)
      : bands_(bands), sums_(SegmentLines(bands + 1)), first_(sums_.line(0)) {}

  HWY_INLINE void Set(size_t band, size_t at, Vector value) {
    Put(Get(Before(band) + at) + value, Before(band + 1) + at);
  }
  HWY_INLINE Vector Around(size_t band, size_t at, size_t reach) const {
    return Get(Before(std::min(band + reach + 1, bands_)) + at) -
           Get(Before(band - std::min(band, reach)) + at);
  }

 private:
  HWY_INLINE float* Before(size_t band) const { return first_ + band * kSegmentRows; }

  size_t bands_;
  Cube sums_;
  float* first_;
};

class SegmentReconstructor {
 public:
  SegmentReconstructor(const Reconstruction& shared, Evidence& evidence)
      : shared_(shared),
        evidence_(evidence),
        bands_(evidence.samples.bands()),
        coefficients_(SegmentLines(shared.scene.spectra.rank())),
        estimates_(SegmentLines(bands_)),
        errors_(SegmentLines(bands_)),
        kept_({kLanes, 1, bands_}),
        weighted_(bands_),
        precision_(bands_),
        power_(bands_),
        count_(bands_),
        found_(bands_) {}

  // Adds to each band's sums of the trusted results, of their errors, and of trust.
  void Run(const Segment& segment, double* totals) {
    for (size_t k = 0; k < coefficients_.bands(); ++k) {
      std::copy_n(shared_.scene.coefficients.line(segment.column, k) + segment.top, segment.length,
                  coefficients_.line(0, k));
    }
    CombineLines({coefficients_.line(0), coefficients_.bands()}, shared_.basis_by_band.data(),
                 kSegmentRows, estimates_.line(0), bands_);
    MeasureErrors(segment);
    for (size_t at = 0; shared_.request.beyond_basis && at < segment.length; at += kLanes) {
      PutFeaturesBack(at);
    }
    Write(segment, totals);
  }

 private:
  void MeasureErrors(const Segment& segment) {
    constexpr float kLargestScore = 4;  // One wild band is no feature.
    constexpr float kLargestPower = 25;
    constexpr float kGenerosity = 1.2F;  // A sample that is probably sound counts in full.
    const auto [column, top, length] = segment;
    for (size_t band = 0; band < bands_; ++band) {
      const BandNoise noise = shared_.noise.bands[band];
      const Vector mean = All(shared_.scene.spectra.mean[static_cast<Eigen::Index>(band)]);
      const Destriper destripe(evidence_.lines, column, band);
      const float* samples = evidence_.samples.line(column, band) + top;
      const uint8_t* trusts = evidence_.trust.line(column, band) + top;
      float* estimates = estimates_.line(0, band);
      float* errors = errors_.line(0, band);
      for (size_t at = 0; at < length; at += kLanes) {
        const Vector estimate = Get(estimates + at) + mean;
        const Vector gap = destripe(samples + at) - estimate;
        const Vector error = ZeroIfNaN(gap);
        const Vector trust = hn::IfThenZeroElse(
            hn::IsNaN(gap), hn::Min(GetTrust(trusts + at) * All(kGenerosity), All(1)));
        const Vector whiten =
            hn::ApproximateReciprocalSqrt(TailVariance(noise, VarianceAt(noise, estimate), error));
        const Vector score = error * whiten;
        Put(estimate, estimates + at);
        Put(error * trust, errors + at);
        weighted_.Set(band, at, trust * whiten * Clamp(score, -kLargestScore, kLargestScore));
        precision_.Set(band, at, trust * whiten * whiten);
        power_.Set(band, at, trust * hn::Min(score * score, All(kLargestPower)));
        count_.Set(band, at, trust);
      }
    }
  }

  // Whether the errors in a window are to one side by more than chance allows: a matched filter.
  HWY_INLINE auto IsFeature(size_t band, size_t at, size_t index) const {
    constexpr float kThreshold = 27;  // 5.2 deviations: one window in five million.
    const size_t reach = kFeatureReaches[index];
    const float gain =
        shared_.sum_gain(static_cast<Eigen::Index>(band), static_cast<Eigen::Index>(index));
    const Vector sum = weighted_.Around(band, at, reach);
    return sum * sum >
           hn::MulAdd(All(kThreshold * gain), precision_.Around(band, at, reach), All(1));
  }

  // Moves the features' share of the errors into the estimates.
  void PutFeaturesBack(size_t at) {
    constexpr float kMisfitDeviations = 6;
    constexpr float kNoError = 1e-3F;
    constexpr size_t kLocal = 2;  // The reach within which a feature's strength is measured.
    // The Wiener gain of a spectrum that fits badly all over.
    const Vector count = count_.Around(0, at, bands_) + All(1);
    const Vector chance = count + All(kMisfitDeviations) * hn::Sqrt(count);
    const Vector misfit =
        hn::Max(All(1) - chance / (power_.Around(0, at, bands_) + All(kNoError)), All(0));
    bool any = !hn::AllTrue(kFloats, misfit == All(0));
    std::array<bool, kFeatureReaches.size()> has_feature{};
    for (size_t index = 0; index < kFeatureReaches.size(); ++index) {
      auto hits = IsFeature(0, at, index);
      for (size_t band = 1; band < bands_; ++band) hits = hn::Or(hits, IsFeature(band, at, index));
      any |= has_feature[index] = !hn::AllFalse(kFloats, hits);
    }
    if (!any) return;

    for (size_t band = 0; band < bands_; ++band) Put(misfit, kept_.line(0, band));
    for (size_t index = 0; index < kFeatureReaches.size(); ++index) {
      if (!has_feature[index]) continue;
      for (size_t band = 0; band < bands_; ++band) {
        found_.Set(band, at, hn::IfThenElseZero(IsFeature(band, at, index), All(1)));
      }
      for (size_t band = 0; band < bands_; ++band) {
        const Vector noise_share =
            count_.Around(band, at, kLocal) / (power_.Around(band, at, kLocal) + All(kNoError));
        const auto near = found_.Around(band, at, kFeatureReaches[index] + 1) > All(0);
        // Half of the Wiener filter's shrinkage: a rare feature is worth more than its error.
        const Vector share = hn::IfThenElseZero(near, All(1) - noise_share * All(0.5F));
        Put(hn::Max(Get(kept_.line(0, band)), share), kept_.line(0, band));
      }
    }
    for (size_t band = 0; band < bands_; ++band) {
      float* error = errors_.line(0, band) + at;
      const Vector moved = Get(kept_.line(0, band)) * Get(error);
      Put(Get(estimates_.line(0, band) + at) + moved, estimates_.line(0, band) + at);
      Put(Get(error) - moved, error);
    }
  }

  void Write(const Segment& segment, double* totals) {
    const auto [column, top, length] = segment;
    const size_t rows = evidence_.samples.rows() - top;
    for (size_t band = 0; band < bands_; ++band) {
      const auto b = static_cast<Eigen::Index>(band);
      const Vector share = All(shared_.request.kept_share[b]);
      const Vector floor = All(shared_.floor[b]);
      float* samples = evidence_.samples.line(column, band) + top;
      Vector results = All(0), errors = All(0), count = All(0);
      for (size_t at = 0; at < length; at += kLanes) {
        const Vector estimate = Get(estimates_.line(0, band) + at);
        const Vector error = Get(errors_.line(0, band) + at);
        const Vector value = hn::Max(hn::MulAdd(share, error, estimate), floor);
        Put(hn::IfThenElseZero(hn::FirstN(kFloats, rows - std::min(rows, at)), value),
            samples + at);
        if (!shared_.noise.photon_counts) continue;
        const Vector trust = count_.Around(band, at, 0);
        results += trust * value;
        errors += trust * (estimate - value) + error;
        count += trust;
      }
      if (!shared_.noise.photon_counts) continue;
      totals[3 * band] += Sum(results);
      totals[3 * band + 1] += Sum(errors);
      totals[3 * band + 2] += Sum(count);
    }
  }

  const Reconstruction& shared_;
  Evidence& evidence_;
  const size_t bands_;
  Cube coefficients_;
  Cube estimates_;
  Cube errors_;  // Times their trust.
  Cube kept_;
  WindowSums weighted_, precision_, power_, count_, found_;
};

void ReconstructColumns(const Reconstruction& shared, Block block, Evidence& evidence,
                        double* totals) {
  SegmentReconstructor reconstructor(shared, evidence);
  for (size_t column = block.begin; column < block.end; ++column) {
    for (size_t index = 0; index < SegmentsPerColumn(evidence.samples); ++index) {
      reconstructor.Run(NthSegment(evidence.samples, column, index), totals);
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
  constexpr double kMostGrowth = 2;  // A band that needs more has next to nothing to scale.
  ParallelFor(result.bands(), [&](size_t band) {
    const auto b = static_cast<Eigen::Index>(band);
    const auto [results, errors, count] = std::array{totals(0, b), totals(1, b), totals(2, b)};
    if (count == 0) return;
    const double above = results - floors[b] * count;
    auto image = BandImage(result, band);
    if (std::isfinite(above) && above > 0 && errors < kMostGrowth * above) {
      image += (image - floors[b]) * static_cast<float>(std::max(errors / above, -1.0));
    } else {
      image += static_cast<float>(errors / count);
    }
  });
}

}  // namespace

HWY_EXPORT(ReconstructColumns);

void Reconstruct(const SceneFit& scene, const NoiseModel& noise, const ReconstructRequest& request,
                 Evidence& evidence, Monitor& monitor) {
  constexpr size_t kWorkPerSample = 150;
  const Eigen::Index bands = std::ssize(noise.bands);
  Reconstruction shared{scene,
                        noise,
                        request,
                        scene.spectra.basis.transpose(),
                        Eigen::ArrayXf::Constant(bands, -HUGE_VALF),
                        Eigen::ArrayXXf(bands, kFeatureReaches.size())};
  for (Eigen::Index b = 0; b < bands && request.beyond_basis; ++b) {
    shared.floor[b] = FloorOf(evidence.ranges[b], noise.bands[b], noise.photon_counts);
  }
  for (Eigen::Index i = 0; i < shared.sum_gain.cols(); ++i) {
    const auto reach = static_cast<Eigen::Index>(kFeatureReaches[i]);
    shared.sum_gain.col(i) = noise.band_correlation.SumGain(bands, reach).max(1);
  }

  Cube& samples = evidence.samples;
  const Eigen::Array3Xd zero = Eigen::Array3Xd::Zero(3, bands);
  Eigen::Array3Xd totals = zero;
  const size_t work = samples.stride() * samples.bands() * kWorkPerSample;
  InBatches(samples.columns(), work, monitor, [&](Block batch) {
    totals = ParallelSum(batch.end - batch.begin, totals, [&](Block block) {
      Eigen::Array3Xd part = zero;
      HWY_DYNAMIC_DISPATCH(ReconstructColumns)
      (shared, {batch.begin + block.begin, batch.begin + block.end}, evidence, part.data());
      return part;
    });
  });
  if (noise.photon_counts && request.beyond_basis) KeepTotals(totals, shared.floor, samples);
}

}  // namespace frhd
#endif
