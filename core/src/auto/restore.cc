#include "auto/restore.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "auto/model/effort.h"
#include "auto/noise/levels.h"
#include "auto/residual/features.h"
#include "auto/residual/impulses.h"
#include "auto/residual/lines_left.h"
#include "auto/residual/reconstruct.h"
#include "auto/residual/repairs.h"
#include "auto/scene/errors.h"
#include "auto/scene/loadings.h"
#include "auto/scene/posterior.h"
#include "auto/scene/scatters.h"
#include "auto/scene/self_check.h"
#include "auto/scene/subspace.h"
#include "auto/spatial/smooth.h"
#include "base/batches.h"
#include "math/images.h"

namespace frhd {
namespace {

// The first guess trusts impulses that lie within the band's range, so the noise starts out as
// large as they make it, and falls as they are found. A tight one would reject every sample.
void SettleFaults(Model& model, BlockFit& block, Monitor& monitor) {
  constexpr int kMostRounds = 10;
  constexpr float kImpulseVariance = 0.1F;
  constexpr float kFewImpulses = 0.002F;  // So few leave the other samples of most pixels alone.
  // With more gaps, the first guess at them spoils the first predictions, so it is improved.
  constexpr float kFewGaps = 0.002F;
  if (block.settled) return;
  if (model.noise.photon_counts) block.DropLowLimits();
  for (BandNoise& band : model.noise.bands) {
    band.variance += std::max(band.impulse_share - kFewImpulses, 0.0F) * kImpulseVariance;
  }
  if (1 - block.evidence.usable_share.mean() > kFewGaps) {
    block.Project(model.spectra, model.noise);
  }
  for (int round = 0; round < kMostRounds && !block.settled; ++round) {
    monitor.BeginPart(effort::kProject);
    block.Adopt(model.spectra, model.noise);
    monitor.BeginPart(effort::kFaults / (1 + round));
    monitor.EndIteration({block.FindFaults(model.noise, /*early=*/round == 0, monitor)}, 0);
    if (!block.found_faults) break;  // RefineSpectra fits the noise again in any case.
  }
}

// A sample misses the weakest components, and materials that lie in a few places.
void RefineSpectra(Model& model, std::optional<int> rank, BlockFit& block, Monitor& monitor) {
  monitor.BeginPart(effort::kScatters);
  // A block may be brighter than the sample, and so noisier. Few bands cannot tell that from scene.
  const double most_growth = model.spectra.IsRedundant() ? 4 : 1;
  Scatters scatters = MeasureScatters(block.evidence, block.scene, model.noise, {}, monitor);
  scatters.pixels = scatters.pixels.PooledWith(model.elsewhere.pixels);
  scatters.coarse = scatters.coarse.PooledWith(model.elsewhere.coarse);
  model.elsewhere = {};
  const Eigen::ArrayXd variance =
      FitLevels(scatters.pixels, model.noise.band_correlation,
                most_growth * model.spectra.scale.cast<double>().array().square(),
                {block.evidence.hints, scatters.mean});
  monitor.BeginPart(effort::kProject);
  model.spectra = FitSpectra(scatters, variance, model.noise.band_correlation,
                             {.rank = rank, .favour_coarse = model.noise.IsSeparable()});
  if (HasFewPixels(scatters.pixels.freedom, variance.size()) &&
      model.noise.band_correlation.independent()) {
    SmoothLoadings(scatters.pixels, block.evidence.hints.unit, model.spectra);
  }
  model.elsewhere = std::move(scatters);
  block.Adopt(model.spectra, model.noise);
  model.noise.bands = block.FitNoise(model.noise);
}

// What each pixel's trusted samples say, with their noise taken as `strength` times as large.
Beliefs Likelihood(BlockFit& block, NoiseModel noise, float strength, Monitor& monitor) {
  constexpr float kNoNoise = 1e-6F;  // The filters divide by the variance.
  // In a band that is all but empty, one count would take nearly all weight from a sample. A rare
  // component would then be fitted to the errors that its spectrum has in the other bands.
  constexpr float kMostGrowth = 6;  // Of the variance, with one count.
  for (BandNoise& band : noise.bands) {
    if (band.slope > 0) band.slope = std::min(band.slope, kMostGrowth * band.variance / band.slope);
  }
  monitor.BeginPart(effort::kLikelihood);
  const PixelProblem problem(block.evidence, block.scene, noise, block.prior);
  const Cube& samples = block.evidence.samples;
  ParallelBatches(samples.columns(), problem.ColumnWork(), monitor, [&](Block columns) {
    Posterior posterior(problem);
    for (size_t column = columns.begin; column < columns.end; ++column) {
      for (size_t index = 0; index < SegmentsPerColumn(samples); ++index) {
        const Segment segment = NthSegment(samples, column, index);
        posterior.Solve(problem, segment);
        StoreLikelihood(problem, segment, posterior, block.prior);
      }
      auto variance = ColumnImage(block.prior.variance, column);
      variance = (variance * VarianceScale(strength)).max(kNoNoise);
    }
  });
  return std::move(block.prior);
}

// Gives up the repairs of each band that its fit makes worse. Returns 1 for those, and else 0.
Eigen::ArrayXf UndoFailedBands(BlockFit& block, NoiseModel& noise) {
  const Eigen::ArrayXf roughness = RoughnessOfFailedBands(block.evidence, block.scene);
  LineErrors& lines = block.evidence.lines;
  for (Eigen::Index b = 0; b < roughness.size(); ++b) {
    if (roughness[b] == 0) continue;
    block.evidence.trust.Image(b) = TrustMap::kCertain;
    block.evidence.impulse_share[b] = 0;
    block.scene.spectra.basis.row(b).setZero();
    block.scene.spectra.mean[b] = kMiddle;
    lines.offset.row(b) = lines.gain.row(b) = 0;
    lines.striped.row(b) = false;
    noise.bands[b].variance = std::max(noise.bands[b].variance, roughness[b]);
  }
  return (roughness > 0).cast<float>();
}

}  // namespace

Restoration Restore(Model model, const Options& options, Wanted wanted, BlockFit& block,
                    Monitor& monitor) {
  const auto strength = static_cast<float>(options.strength);
  monitor.Enter(Stage::kSolving, 0);
  SettleFaults(model, block, monitor);
  RefineSpectra(model, options.rank, block, monitor);
  Beliefs noisy = Likelihood(block, model.noise, strength, monitor);
  SmoothCoefficients(noisy, model.noise.pixel_correlation, block.evidence.present,
                     block.scene.coefficients, monitor);

  // A rank that the caller gave is obeyed, so nothing outside it is put back. One who asks for more
  // strength than the noise calls for expects to lose some scene.
  Eigen::ArrayXf spared = Eigen::ArrayXf::Zero(model.spectra.mean.size());
  if (!options.rank && strength <= 1)
    spared = SceneShareOfResiduals(block.evidence, block.scene, model.noise);
  if (!options.rank) spared = spared.max(UndoFailedBands(block, model.noise));
  const float weakness = options.rank ? 0 : std::max(1 - strength, 0.0F);
  ReconstructRequest request{.beyond_basis = !options.rank,
                             .kept_share = spared.max(weakness * weakness)};
  if (model.noise.photon_counts && !options.rank)
    MatchTotals(model.noise, block.evidence, block.scene);
  const ErrorModel errors(block.scene, model, noisy, strength, request.kept_share,
                          block.evidence.present);
  noisy.mean = Cube();
  Cube uncertainty;
  if (wanted.uncertainty) {
    monitor.BeginPart(effort::kUncertainty);
    uncertainty = errors.Variances(block.evidence, noisy.variance, monitor);
    for (const FilledGap& gap : block.gaps) {
      BandImage(uncertainty, gap.band) += gap.variance * gap.pixels.cast<float>();
    }
  }
  noisy.variance = Cube();

  monitor.BeginPart(effort::kFeatures);
  const Hints& hints = block.evidence.hints;
  Residual residual = TakeResidual(block.scene, model.noise, block.evidence);
  JudgeImpulses(model.noise, block.evidence, residual);
  BandErrors by_band = errors.by_band();
  const Caution caution{(by_band.left + by_band.faint) / by_band.noise, std::max(strength, 1.0F)};
  request.features = FindFeatures(model.noise, hints, caution, residual, monitor);
  monitor.BeginPart(effort::kReconstruct);
  Reconstruct(block.scene, model.noise, block.evidence, request, residual, monitor);
  if (wanted.uncertainty) errors.Finish(residual.scores, uncertainty);

  auto [findings, stripes] =
      FindLinesLeft(residual.scores, block.scene, model.noise, block.evidence);
  if (wanted.repairs) MarkLines(block.evidence.lines, findings, residual.repairs);
  const Finding::Kind kind =
      request.beyond_basis ? Finding::Kind::kPutBack : Finding::Kind::kSceneRemoved;
  std::ranges::copy(Describe(request.features, kind), std::back_inserter(findings));
  by_band.left += stripes;
  return {std::move(model),
          spared,
          std::move(by_band),
          std::move(residual.scores),
          wanted.repairs ? std::move(residual.repairs) : ByteCube(),
          std::move(findings),
          std::move(uncertainty)};
}

}  // namespace frhd
