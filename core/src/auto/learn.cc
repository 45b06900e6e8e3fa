#include "auto/learn.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "auto/model/completion.h"
#include "auto/model/effort.h"
#include "auto/noise/band_correlation.h"
#include "auto/noise/levels.h"
#include "auto/noise/photons.h"
#include "auto/noise/pixel_correlation.h"
#include "auto/scene/lengthwise.h"
#include "auto/scene/scatters.h"
#include "auto/scene/subspace.h"
#include "auto/screen/first_guess.h"
#include "auto/screen/sample.h"

namespace frhd {
namespace {

using Eigen::Index;

// In the early iterations, faults are not yet found, and must be kept out of the subspace.
constexpr int kEarlyIterations = 2;
constexpr int kMostRefits = 6;
constexpr int kMostIterations = 12;
constexpr double kSettled = 2.5e-3;  // The variances change by 5 %, and Restore fits them again.
constexpr double kNearlySettled = 0.012;
constexpr double kFalling = 0.8;

class Learner {
 public:
  Learner(BlockFit& sample, std::optional<int> rank, const std::optional<Reference>& reference,
          Monitor& monitor)
      : sample_(sample),
        rank_(rank),
        reference_(reference),
        monitor_(monitor),
        bands_(std::ssize(sample.evidence.ranges)) {
    if (reference) noise_.pixel_correlation = reference->pixel_correlation;
  }

  // Returns whether the estimates settled. `share` is the sample's, of the block's pixels.
  bool Run(double share) {
    monitor_.Enter(Stage::kSolving, 0);
    double before = HUGE_VAL;
    for (int iteration = 0; iteration < kMostIterations; ++iteration) {
      const bool early = iteration < kEarlyIterations;
      monitor_.BeginPart(std::sqrt(share) * effort::kIteration / 2);
      FitScene(iteration, early);
      monitor_.BeginPart(std::sqrt(share) * effort::kIteration / 2);
      if (iteration == 0) FitFirstNoise();
      if (CorrelationFails(iteration)) {
        correlation_failed_ = true;
        noise_.band_correlation = {};
        noise_.from_reference = false;
        FitScene(iteration, early);
        for (Index b = 0; b < bands_; ++b) noise_.bands[b].variance = sample_.UsualVariance(b);
      }
      const double change = sample_.FindFaults(noise_, early, monitor_);
      monitor_.EndIteration({change}, 0);
      // Real noise never fits the model exactly, and may keep a few bands swinging.
      const bool stalled = change < kNearlySettled && change > kFalling * before;
      if (!early && (change < kSettled || stalled)) return true;
      before = change;
    }
    return false;
  }

  // A fit also fails if the caller's rank is too low, which says nothing about the noise.
  bool correlation_failed() const { return oversampled_ || (correlation_failed_ && !rank_); }
  Model model() const { return {sample_.scene.spectra, noise_}; }

  // For pixels outside the sample, where a weak component may be strong, and be taken for stripes.
  Model GenerousModel() const {
    return {
        FitSpectra(scatters_, sample_.scene.spectra.scale.cast<double>().array().square(),
                   noise_.band_correlation, {.rank = rank_, .favour_coarse = noise_.IsSeparable()}),
        noise_};
  }

 private:
  void FitScene(int iteration, bool early) {
    scatters_ = {};
    Scatters& scatters = scatters_ = MeasureScatters(
        sample_.evidence, sample_.scene, noise_,
        {.within_columns = early && sample_.has_lines, .with_fine = true}, monitor_);
    // Only faults that are newly found change the correlations. Fitted again and again, they could
    // swing between two answers.
    const bool refit = (iteration < kMostRefits && !sample_.settled) ||
                       (iteration == 1 && !noise_.band_correlation.independent());
    if (refit && !correlation_failed_) {
      auto [correlation, from_reference, oversampled] =
          FitBandCorrelation(scatters, noise_.pixel_correlation,
                             reference_ ? reference_->band_correlation : std::nullopt);
      noise_.band_correlation = std::move(correlation);
      noise_.from_reference = from_reference;
      correlation_failed_ = oversampled_ = oversampled;
    }
    monitor_.Advance();
    if (iteration == 0) too_smooth_ = IsTooSmoothForNoise(scatters);
    const Eigen::ArrayXd variance =
        FitLevels(scatters.pixels, noise_.band_correlation, NoiseBound(scatters, iteration > 0),
                  {sample_.evidence.hints, scatters.mean});
    monitor_.Advance();
    const SubspaceRequest request{.rank = rank_,
                                  .cautious = early && !noise_.photon_counts,
                                  .usable_share = sample_.evidence.usable_share};
    Spectra spectra = FitSpectra(scatters, variance, noise_.band_correlation, request);
    if (AddLengthwiseMaterials(spectra, noise_.pixel_correlation, sample_.evidence.hints,
                               scatters)) {
      spectra = FitSpectra(scatters, variance, noise_.band_correlation, request);
    }
    sample_.Adopt(std::move(spectra), noise_);
    if (refit) FitPixels();
  }

  // No band's noise is more than its finest detail. That holds whatever the other bands say, so it
  // keeps a band's own scene from being taken for noise.
  Eigen::ArrayXd NoiseBound(const Scatters& scatters, bool pixels_measured) const {
    constexpr double kMargin = 1.3;  // For chance, and for a correlation too faint to be modelled.
    constexpr double kLeastFreedom = 200;
    const Evidence& evidence = sample_.evidence;
    if (scatters.fine.freedom < kLeastFreedom) return Eigen::ArrayXd::Constant(bands_, HUGE_VAL);
    // Noise that pixels share has far less fine detail, and the model may not hold its measure.
    constexpr double kIfShared = 100;
    const bool independent =
        noise_.pixel_correlation.independent() && (bands_ < kFewBands || pixels_measured);
    Eigen::ArrayXd bound = (independent ? kMargin : kIfShared) * scatters.fine.Diagonal();
    if (!independent || bands_ >= kFewBands || noise_.photon_counts) return bound;
    const Eigen::ArrayXd calm = CalmVariance(Completed(evidence, sample_.scene), evidence.present);
    for (Index b = 0; b < bands_; ++b) {
      // Among counts, the calm places are the dark ones, which have the least noise.
      if (evidence.ranges[b].step == 0) bound[b] = std::min(bound[b], calm[b]);
    }
    return bound;
  }

  // What the basis leaves is noise alone, if it leaves most of the bands, or many of them.
  void FitPixels() {
    constexpr Index kManyLeft = 10;
    constexpr Index kMeasuredBands = 16;
    const Index left = bands_ - static_cast<Index>(sample_.scene.spectra.rank());
    if (bands_ < kFewBands || too_smooth_ || left < std::min(kManyLeft, bands_ / 2 + 1)) {
      noise_.pixel_correlation = reference_ ? reference_->pixel_correlation : PixelCorrelation{};
      return;
    }
    std::vector<size_t> some(std::min(bands_, kMeasuredBands));
    for (size_t i = 0; i < some.size(); ++i) some[i] = (2 * i + 1) * bands_ / (2 * some.size());
    noise_.pixel_correlation =
        FitPixelCorrelation(BandResiduals(sample_.evidence, sample_.scene, some));
  }

  // A wrong correlation trusts spectra that are not free of noise, and its fit then amplifies that.
  // The samples are then much further from their predictions than the covariances allow.
  bool CorrelationFails(int iteration) const {
    constexpr float kMuchFurther = 2;
    constexpr Index kOneBandIn = 8;
    // They are also while the early subspace still lacks a part of the scene.
    if (noise_.band_correlation.independent() || iteration < kEarlyIterations) return false;
    if (iteration == kMostIterations - kEarlyIterations) return true;  // It will not settle.
    if (sample_.settled && iteration > kEarlyIterations) return false;
    const std::vector<BandNoise> measured = sample_.FitNoise(noise_);
    Index far = 0;
    for (Index b = 0; b < bands_; ++b) {
      far += measured[b].variance > kMuchFurther * sample_.UsualVariance(b) ? 1 : 0;
    }
    return kOneBandIn * far > bands_;
  }

  // Until faults are told apart, the noise is all that the subspace leaves.
  void FitFirstNoise() {
    for (Index b = 0; b < bands_; ++b)
      noise_.bands.push_back({.variance = sample_.UsualVariance(b)});
    if (auto counts = FindPhotonCounts(sample_.SampleErrors(noise_), sample_.evidence.ranges)) {
      noise_.bands = *std::move(counts);
      noise_.photon_counts = true;
      sample_.DropLowLimits();
    }
  }

  BlockFit& sample_;
  const std::optional<int> rank_;
  const std::optional<Reference>& reference_;
  Monitor& monitor_;
  const Index bands_;
  NoiseModel noise_;
  Scatters scatters_;
  bool correlation_failed_ = false;
  bool oversampled_ = false;
  bool too_smooth_ = false;
};

}  // namespace

Learnt Learn(BlockFit& block, std::optional<int> rank, const std::optional<Reference>& reference,
             Monitor& monitor) {
  if (const std::optional<Window> window = LearningWindow(block.evidence)) {
    BlockFit sample{.evidence = Excerpt(block.evidence, *window), .has_lines = block.has_lines};
    sample.scene = FirstGuess(sample.evidence);
    // A band that lies mostly outside the strips must be learnt where it is.
    constexpr float kLeastRepresented = 0.2F;
    if ((sample.evidence.usable_share >= kLeastRepresented * block.evidence.usable_share).all()) {
      Learner learner(sample, rank, reference, monitor);
      const auto pixels = [](const BlockFit& fit) {
        return static_cast<double>(fit.evidence.samples.shape().pixels());
      };
      const bool converged = learner.Run(pixels(sample) / pixels(block));
      return {learner.GenerousModel(), converged, learner.correlation_failed()};
    }
  }
  Learner learner(block, rank, reference, monitor);
  const bool converged = learner.Run(1);
  block.settled = true;
  return {learner.model(), converged, learner.correlation_failed()};
}

}  // namespace frhd
