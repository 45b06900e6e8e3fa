#include "auto/adapted.h"

#include <algorithm>
#include <utility>

#include "auto/adapt/oversampling.h"
#include "auto/adapt/unevenness.h"
#include "auto/residual/kept_spectra.h"
#include "base/parallel.h"
#include "math/images.h"

namespace frhd {
namespace {

using Eigen::Index;

// A model of an adapted block suits no other block, so none is taken or left.
AutoOutcome SolveAlone(Cube& cube, AutoSetting setting, Summary& summary,
                       std::vector<BandSummary>& bands, Monitor& monitor) {
  AutoKnowledge none;
  return SolveAuto(cube, std::move(setting), none, summary, bands, monitor);
}

Hints EveryFewHints(Hints hints, Index step) {
  const auto some = Eigen::seq(0, hints.unit.size() - 1, step);
  std::vector<Index> seen;
  for (Index k = 0; k < hints.keep.cols(); ++k) {
    if (!hints.keep.col(k)(some).isZero(0)) seen.push_back(k);
  }
  hints.keep = hints.keep(some, seen).eval();
  hints.unit = hints.unit(some).eval();
  hints.zero = hints.zero(some).eval();
  return hints;
}

// Gives each band what was found of the nearest one that was solved, in its own units.
void Spread(const Hints& hints, size_t step, const std::vector<BandSummary>& found,
            AutoOutcome& outcome, std::vector<BandSummary>& bands, const Shape& shape) {
  std::vector<size_t> nearest(shape.bands);
  Eigen::ArrayXf ratio = hints.unit;
  for (size_t band = 0; band < shape.bands; ++band) {
    nearest[band] = std::min((band + step / 2) / step, found.size() - 1);
    float& own = ratio[static_cast<Index>(band)];
    own /= hints.unit[static_cast<Index>(nearest[band] * step)];
    bands[band] = found[nearest[band]];
    bands[band].noise *= own;
    bands[band].noise_slope *= own;
  }
  auto& [signal, noise, left, faint, lost] = outcome.errors;
  for (Eigen::ArrayXf* variances : {&signal, &noise, &left, &faint, &lost}) {
    *variances = ((*variances)(nearest)*ratio.square()).eval();
  }
  const Cube errors = std::exchange(outcome.uncertainty, {});
  const ByteCube repairs = std::exchange(outcome.repairs, {});
  if (!errors.empty()) outcome.uncertainty = Cube(shape);
  if (!repairs.empty()) outcome.repairs = ByteCube(shape);
  ParallelFor(shape.bands, [&](size_t band) {
    if (!repairs.empty()) outcome.repairs.Image(band) = repairs.Image(nearest[band]);
    if (errors.empty()) return;
    BandImage(outcome.uncertainty, band) =
        ratio[static_cast<Index>(band)] * BandImage(errors, nearest[band]);
  });
}

// Puts back what `result` lacks of the `samples` along the spectra to keep.
void Keep(const Cube& samples, const Hints& hints, const BandErrors& errors, Cube& result) {
  NoiseModel noise;
  for (const float variance : errors.noise) noise.bands.push_back({.variance = variance});
  const KeptSpectra kept(hints, noise);
  ParallelFor(result.columns(), [&](size_t column) {
    const Eigen::ArrayXXf removed = ColumnImage(samples, column) - ColumnImage(result, column);
    ColumnImage(result, column) +=
        kept.PartOf(removed.isNaN().select(0, removed), (!removed.isNaN()).cast<float>());
  });
}

AutoOutcome SolveEveryFewBands(size_t step, const DetailSample& sample, Cube& cube,
                               AutoSetting setting, Summary& summary,
                               std::vector<BandSummary>& bands, Monitor& monitor) {
  const Hints hints = setting.hints;
  Options& options = summary.options;
  const bool exact_rank = options.rank.has_value();
  Cube some = EveryFewBands(cube, step);
  if (exact_rank) options.rank = std::min(*options.rank, static_cast<int>(some.bands()));
  setting.hints = EveryFewHints(hints, static_cast<Index>(step));
  if (!setting.reference.empty()) setting.reference = EveryFewBands(setting.reference, step);
  std::vector<BandSummary> found(some.bands());
  AutoOutcome outcome = SolveAlone(some, std::move(setting), summary, found, monitor);
  Spread(hints, step, found, outcome, bands, cube.shape());
  for (Finding& one : summary.findings) {
    one.bands = {one.bands.begin * step, (one.bands.size - 1) * step + 1};
  }
  const Cube samples = hints.keep.cols() > 0 ? cube.Clone() : Cube();
  const auto weakness = static_cast<float>(exact_rank ? 0 : std::max(1 - options.strength, 0.0));
  Follow(some, sample, {step, options.rank.value_or(1), exact_rank, weakness * weakness}, cube);
  if (!samples.empty()) Keep(samples, hints, outcome.errors, cube);
  summary.noise.oversampling = static_cast<double>(step);
  return outcome;
}

}  // namespace

AutoOutcome SolveAdapted(Cube& cube, AutoSetting setting, AutoKnowledge& knowledge,
                         Summary& summary, std::vector<BandSummary>& bands, Monitor& monitor) {
  if (cube.shape().pixels() == 1) {
    return SolveAuto(cube, std::move(setting), knowledge, summary, bands, monitor);
  }
  const DetailSample sample(cube);
  const size_t step = FindOversampling(sample);
  // A rank that the caller gave must hold of the result, and not only of the divided block.
  Eigen::ArrayXXf levels = std::move(setting.levels);
  if (levels.size() == 0 && !summary.options.rank) levels = FindUnevenness(cube, sample);
  if (step == 1 && levels.size() == 0) {
    return SolveAuto(cube, std::move(setting), knowledge, summary, bands, monitor);
  }
  knowledge = {};
  const Eigen::ArrayXf centres = BandMedians(cube);
  if (levels.size() > 0) ScalePixels(levels.inverse(), centres, cube);
  AutoOutcome outcome = step == 1 ? SolveAlone(cube, std::move(setting), summary, bands, monitor)
                                  : SolveEveryFewBands(step, sample, cube, std::move(setting),
                                                       summary, bands, monitor);
  if (levels.size() == 0) return outcome;
  ScalePixels(levels, centres, cube);
  if (!outcome.uncertainty.empty()) ScalePixels(levels, 0 * centres, outcome.uncertainty);
  summary.noise.unevenness = levels.maxCoeff();
  return outcome;
}

}  // namespace frhd
