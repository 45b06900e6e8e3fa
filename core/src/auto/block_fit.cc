#include "auto/block_fit.h"

#include <utility>

#include "auto/noise/band_noise.h"
#include "auto/noise/growth.h"
#include "auto/scene/held_out.h"
#include "auto/scene/subspace.h"
#include "auto/scene/weigh.h"
#include "auto/spatial/neighbours.h"
#include "auto/stripes/straight.h"
#include "invariant.h"
#include "math/products.h"

namespace frhd {

void BlockFit::Project(Spectra spectra, const NoiseModel& noise) {
  constexpr size_t kGrowth = 2;  // The rank seldom grows by more.
  FRHD_CHECK(static_cast<size_t>(spectra.mean.size()) == evidence.samples.bands());
  const Shape shape{evidence.samples.rows(), evidence.samples.columns(), spectra.rank()};
  const size_t room =
      std::min<size_t>(kGrowth * shape.bands, std::min(spectra.mean.size(), kMaxRank));
  prior.mean.Reshape(shape, room);
  ProjectCompletion(evidence, scene, spectra, noise.band_correlation, prior.mean);
  std::swap(scene.coefficients, prior.mean);
  scene.spectra = std::move(spectra);
  prior.mean.Reshape(shape, room);
  prior.variance.Reshape(shape, room);
}

void BlockFit::Adopt(Spectra spectra, const NoiseModel& noise) {
  Project(std::move(spectra), noise);
  PredictFromNeighbours(scene.coefficients, evidence.present, prior);
}

HeldOutErrors BlockFit::SampleErrors(const NoiseModel& noise) const {
  return frhd::SampleErrors(PixelProblem(evidence, scene, noise, prior));
}

std::vector<BandNoise> BlockFit::FitNoise(const NoiseModel& noise) const {
  std::vector<BandNoise> bands = FitBandNoise(SampleErrors(noise), noise, evidence.ranges);
  // Where bands do not predict each other, the errors are mostly the predictions' own, and say
  // little of the noise. Of few pixels they are too small, as the basis was fitted to those.
  const bool few_pixels = HasFewPixels(SquaredNorm(evidence.present), std::ssize(bands));
  if (scene.spectra.IsRedundant() && !few_pixels) return bands;
  const Eigen::ArrayXf growth = few_pixels ? RelativeGrowth(evidence, scene.spectra)
                                           : Eigen::ArrayXf::Zero(std::ssize(bands)).eval();
  for (Eigen::Index b = 0; b < std::ssize(bands); ++b) {
    const float variance = UsualVariance(b);
    const float slope = bands[b].slope * variance / bands[b].variance;
    const float count = std::max(evidence.ranges[b].step, slope);
    bands[b].slope = noise.photon_counts ? count : growth[b] * variance;
    bands[b].variance = variance;
  }
  return bands;
}

float BlockFit::UsualVariance(Eigen::Index band) const {
  const float scale = scene.spectra.scale[band];
  return std::max(scale * scale * std::max(evidence.information[band], kLeastInformation),
                  kLeastVariance);
}

void BlockFit::DropLowLimits() {
  for (BandRange& range : evidence.ranges) range.low = BandRange().low;
}

double BlockFit::FindFaults(NoiseModel& noise, bool early, Monitor& monitor) {
  // The next round would change a small part of this, which the result would not show.
  constexpr double kSettledSamples = 0.02;
  constexpr double kSettledStripes = 0.04;  // The next change is about a tenth of it.
  constexpr double kSettledNoise = 0.03;
  constexpr double kNoNewSamples = 0.001;
  std::vector<BandNoise> bands = FitNoise(noise);
  const double noise_change = NoiseChange(noise.bands, bands);
  const ColumnMeans columns =
      has_lines ? MeasureColumns(scene.coefficients, prior, evidence.present) : ColumnMeans{};
  const Weighing weighing = WeighSamples(noise, bands, prior, evidence, scene, monitor);
  noise.bands = std::move(bands);
  const double stripes =
      has_lines ? FitStripes(weighing.lines, columns, scene.spectra, noise, early, evidence) : 0;
  found_faults = weighing.change >= kNoNewSamples || stripes >= kSettledStripes;
  settled = weighing.change < kSettledSamples && stripes < kSettledStripes &&
            noise_change < kSettledNoise;
  return noise_change;
}

}  // namespace frhd
