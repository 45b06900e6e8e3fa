#include "auto/stripes/straight.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "auto/faults/apply.h"
#include "auto/faults/judge.h"
#include "auto/faults/materials.h"
#include "auto/stripes/drift.h"
#include "auto/stripes/line_readings.h"
#include "auto/stripes/spike_slab.h"
#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "math/lines.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXXf;
using Eigen::Index;

// How much of the columns' surprise is the scene's. Stripes are in it too, so the usual column
// counts, not the worst. Early on the scene gets less, for a stripe that has once been taken for
// the scene stays so.
Eigen::ArrayXf SceneVariance(const ArrayXXf& surprise, bool early) {
  // Times the median square, which for normal values is 0.45 of the variance.
  constexpr float kEarly = 0.5F;
  constexpr float kLater = 4;
  Eigen::ArrayXf variance(surprise.rows());
  for (Index k = 0; k < surprise.rows(); ++k) {
    const Eigen::ArrayXf squares = surprise.row(k).square();
    variance[k] = std::min(squares.mean(), (early ? kEarly : kLater) * Median(squares));
  }
  return variance;
}

// A column's mean spectrum is a mix of the basis, plus stripes. Given how large each stripe may be,
// this predicts each band's level from the others, and returns what is left, with its variance.
void HoldOutLevels(const Eigen::MatrixXf& basis, const ArrayXXf& levels, const ArrayXXf& noise,
                   const ArrayXXf& allowance, const Eigen::ArrayXf& scene_variance,
                   ArrayXXf& held_out, ArrayXXf& variance) {
  constexpr double kRidge = 1e-5;
  constexpr float kLeastRest = 1e-3F;  // One less the most leverage.
  const Index rank = basis.cols();
  const Shape shape{static_cast<size_t>(basis.rows()), 1, static_cast<size_t>(rank)};
  Cube spectra(shape);
  ColumnImage(spectra, 0) = basis;
  const Lines unweighted{spectra.line(0), spectra.bands()};
  ParallelBlocks(levels.cols(), [&](Block block) {
    Cube scratch(shape);
    auto lines = ColumnImage(scratch, 0);
    for (auto c = static_cast<Index>(block.begin); c < static_cast<Index>(block.end); ++c) {
      const Eigen::ArrayXf weight = (noise.col(c) + allowance.col(c)).inverse();
      lines = basis.array().colwise() * weight;
      Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(rank, rank);
      AddDotProducts({scratch.line(0), scratch.bands()}, unweighted, scratch.stride(),
                     /*lower_only=*/true, normal.data());
      const Eigen::VectorXd projection =
          (lines.matrix().transpose() * levels.col(c).matrix()).cast<double>();
      const Eigen::ArrayXd information = normal.diagonal() * (1 + kRidge);
      // Where the bands insist that the scene has a straight edge, the prior gives way.
      normal.diagonal() = information + scene_variance.cast<double>().inverse();
      const Eigen::ArrayXd mix = SolvePositive(normal, projection);
      normal.diagonal() =
          information + scene_variance.cast<double>().max(mix.square() / 2).inverse();
      const Eigen::MatrixXd root = InverseCholesky(normal);
      const Eigen::MatrixXf by_line = root.transpose().cast<float>();
      CombineLines(unweighted, by_line.data(), scratch.stride(), scratch.line(0), scratch.bands());
      const Eigen::ArrayXf fit = lines.matrix() * (root * projection).cast<float>();
      const Eigen::ArrayXf fit_variance = lines.square().rowwise().sum();
      const Eigen::ArrayXf stretch = (1 - weight * fit_variance).max(kLeastRest).inverse();
      held_out.col(c) = (levels.col(c) - fit) * stretch;
      variance.col(c) = noise.col(c) + fit_variance * stretch;
    }
  });
}

// `seen` are the columns that have any pixel.
Eigen::ArrayXf SeenWithoutDrift(Eigen::ArrayXf profile, const std::vector<Index>& seen) {
  profile(seen) = WithoutDrift(profile(seen));
  return profile;
}

struct LineLevels {
  ArrayXXf level;
  ArrayXXf chance;             // That the line has a stripe.
  LineErrors::Flags material;  // Whether the scene explains the most of a clear error.
};

// Alternates between holding each band's level out, and shrinking what is left to sparse stripes.
LineLevels ShrinkLevels(const Spectra& spectra, const Hints& hints, ArrayXXf levels,
                        const LineReadings& read, const ArrayXXf& applied,
                        const Eigen::ArrayXf& scene_variance, const std::vector<Index>& seen) {
  constexpr int kRounds = 3;
  constexpr float kByChance = 4;  // Two deviations, squared.
  ArrayXXf allowance =
      (applied.square() + (read.level - applied).square() - kByChance * read.level_variance).max(0);
  ArrayXXf held_out = applied;
  ArrayXXf variance = applied;
  LineLevels fit{applied, applied};
  for (int round = 0; round < kRounds; ++round) {
    HoldOutLevels(spectra.basis, levels, read.level_variance, allowance, scene_variance, held_out,
                  variance);
    const ArrayXXf errors = (variance < kUnknown).select(held_out, 0)(Eigen::all, seen).transpose();
    ArrayXXf materials = 0 * applied;
    materials(Eigen::all, seen) =
        MaterialsIn(errors.rowwise() - errors.colwise().mean(),
                    variance(Eigen::all, seen).transpose(), spectra.mean, hints)
            .transpose();
    held_out -= materials;
    fit.material = materials.square() > (kByChance * variance).max(held_out.square());
    ParallelFor(levels.rows(), [&](size_t band) {
      const auto b = static_cast<Index>(band);
      const Shrunk shrunk = ShrinkSparse(SeenWithoutDrift(held_out.row(b), seen), variance.row(b));
      fit.level.row(b) = shrunk.mean;
      fit.chance.row(b) = shrunk.chance;
      levels.row(b) -= shrunk.centre;
      allowance.row(b) = shrunk.prior_variance;
    });
    if ((fit.chance == 0).all()) return fit;
  }
  const ArrayXXf means = (read.predicted + read.level)(Eigen::all, seen).transpose();
  fit.level(Eigen::all, seen) =
      Upheld(fit.level(Eigen::all, seen).transpose(), means, spectra.mean, hints).transpose();
  return fit;
}

// A wrong gain shifts the line's level too, which is measured far better. So the gains of a band
// follow its levels, as far as their own readings bear that out.
Shrunk FitGains(const LineReadings& read, Index b, const Eigen::ArrayXf& level,
                const std::vector<Index>& seen) {
  constexpr float kDarkest = 0.05F;      // A darker line's level says nothing of its gain.
  constexpr float kBestReading = 1e-4F;  // No single line may decide the link.
  constexpr float kSignificant = 3;
  constexpr float kMostLink = 1.2F;  // It is 1 if the signal starts from zero.
  // Past these a line is dead, or its noise would swamp it once corrected.
  constexpr float kLeastGain = -0.7F;
  constexpr float kMostGain = 3;
  const Eigen::ArrayXf hint = level / read.signal.row(b).transpose().max(kDarkest);
  const Eigen::ArrayXf variance = read.gain_variance.row(b);
  Eigen::ArrayXf measured = SeenWithoutDrift(read.gain.row(b), seen);
  measured -= ShrinkSparse(measured, variance).centre;
  const Eigen::ArrayXf weight = (variance + kBestReading).inverse();
  const float information = (weight * hint.square()).sum() + 1;
  const float link = (weight * hint * measured).sum() / information;
  const Eigen::ArrayXf implied =
      (link * std::sqrt(information) > kSignificant ? std::min(link, kMostLink) : 0) * hint;
  Shrunk gains = ShrinkSparse(measured - implied, variance);
  gains.mean = (implied + gains.mean).max(kLeastGain).min(kMostGain);
  return gains;
}

}  // namespace

ColumnMeans MeasureColumns(const Cube& coefficients, const Beliefs& prior, const Cube& present) {
  const ArrayXXf unset(coefficients.bands(), coefficients.columns());
  ColumnMeans means{unset, unset};
  ParallelFor(coefficients.columns(), [&](size_t column) {
    const auto c = static_cast<Index>(column);
    const auto mask = ColumnImage(present, column).col(0);
    for (Index k = 0; k < unset.rows(); ++k) {
      const auto own = ColumnImage(coefficients, column).col(k);
      const Eigen::ArrayXf weight = mask / (ColumnImage(prior.variance, column).col(k) + 1);
      means.surprise(k, c) = (weight * (own - ColumnImage(prior.mean, column).col(k))).sum() /
                             std::max(weight.sum(), 1e-20F);
      means.expected(k, c) = (own * mask).sum() / std::max(mask.sum(), 1.0F) - means.surprise(k, c);
    }
  });
  return means;
}

double FitStripes(const std::vector<LineTotals>& totals, const ColumnMeans& columns,
                  const Spectra& spectra, const NoiseModel& noise, bool early, Evidence& evidence) {
  LineErrors& lines = evidence.lines;
  const Index bands = lines.gain.rows();
  const Eigen::ArrayXf pixels = BandImage(evidence.present, 0).colwise().sum();
  LineReadings read = ReadLines(totals, noise, lines, pixels);
  std::vector<Index> seen;  // The columns that a no-data border leaves.
  for (Index c = 0; c < pixels.size(); ++c) {
    if (pixels[c] > 0) seen.push_back(c);
  }
  const ArrayXXf applied = lines.offset + lines.gain * read.signal;

  // The predictions took in the part of the stripes that looks like the scene. Give it back, as far
  // as the neighbouring columns show it, and let the regression across bands divide it again.
  const Eigen::MatrixXf& basis = spectra.basis;
  const Eigen::ArrayXf scene_variance =
      SceneVariance(columns.surprise(Eigen::all, seen), early) + 1 / pixels.maxCoeff();
  ArrayXXf levels = ((read.predicted + read.level).colwise() - spectra.mean.array()) -
                    (basis * columns.expected.matrix()).array();

  LineLevels fit =
      ShrinkLevels(spectra, evidence.hints, std::move(levels), read, applied, scene_variance, seen);
  // The predictions on a line of another material say nothing of its gain.
  read.gain_variance = fit.material.select(kUnknown, read.gain_variance);
  const ArrayXXf& level = fit.level;
  ArrayXXf& chance = fit.chance;
  ArrayXXf gain = 0 * applied;
  ParallelFor(bands, [&](size_t band) {
    const auto b = static_cast<Index>(band);
    if ((level.row(b) == 0).all()) return;  // Wrong gains would have shifted the levels.
    const Shrunk fitted = FitGains(read, b, level.row(b), seen);
    gain.row(b) = fitted.mean;
    chance.row(b) = chance.row(b).max(fitted.chance.transpose());
  });

  // A line with less than this share of the scene's contrast is dead.
  constexpr float kLeastResponse = 0.45F;
  const LineErrors::Flags dead =
      read.calm && 1 + read.gain + 3 * read.gain_variance.sqrt() < kLeastResponse;
  std::vector<DeadRun> runs;
  for (Index i = 0; i < dead.size(); ++i) {
    if (dead(i))
      runs.push_back({static_cast<size_t>(i / bands), static_cast<size_t>(i % bands), 0,
                      evidence.samples.rows()});
  }
  Apply(runs, evidence);
  lines.striped = chance > 0.5F && read.level_variance < kUnknown;
  if (lines.known) return 0;
  lines.offset = level - gain * read.signal;
  lines.gain = gain;
  const ArrayXXf change = (level - applied)(Eigen::all, seen).colwise() / spectra.scale.array();
  return change.square().mean();
}

}  // namespace frhd
