#include "auto/screen.h"

#include <algorithm>
#include <utility>

#include "auto/adapt/oversampling.h"
#include "auto/faults/apply.h"
#include "auto/faults/judge.h"
#include "auto/model/completion.h"
#include "auto/model/effort.h"
#include "auto/screen/dead_runs.h"
#include "auto/screen/first_guess.h"
#include "auto/screen/long_gaps.h"
#include "auto/screen/orientation.h"
#include "auto/screen/quiet_runs.h"
#include "auto/screen/sample.h"
#include "auto/screen/stuck_values.h"
#include "auto/stripes/common.h"
#include "auto/stripes/oblique.h"
#include "auto/stripes/periodic.h"
#include "math/images.h"

namespace frhd {
namespace {

bool CanHaveLines(const Cube& block) {
  return std::min(block.rows(), block.columns()) >= kShortestLine;
}

// Returns whether the samples were changed. `scene` is the first guess, which is then made anew.
bool Repair(const std::optional<StripeProposal>& stripes, Evidence& evidence, SceneFit& scene) {
  if (!stripes || !Upholds(*stripes, scene.spectra.mean, evidence)) return false;
  Apply(*stripes, evidence);
  scene = FirstGuess(evidence);
  return true;
}

bool RepairOblique(int passes, Evidence& evidence, SceneFit& scene) {
  ObliqueSearch search;
  for (int pass = 0; pass < passes; ++pass) {
    const std::optional<StripeProposal> stripes =
        search.Propose(Completed(evidence, scene), evidence.present);
    if (!Repair(stripes, evidence, scene)) return pass > 0;
  }
  return true;
}

// The search needs a copy of the block and the cube of its bands, and roads often set it off. So it
// is tried first on a part of the image, in at most a few hundred bands.
bool MayHaveObliqueStripes(const Evidence& evidence) {
  constexpr size_t kTrialSide = 112;
  constexpr size_t kTrialBands = 300;
  const Shape& shape = evidence.samples.shape();
  if (shape.bands > std::max(kTrialBands, shape.pixels()))
    return false;  // Its regression fits anything.
  if (shape.pixels() <= 2 * kTrialSide * kTrialSide && shape.bands <= kTrialBands) return true;
  Evidence middle = Excerpt(evidence, MiddleWindow(evidence, kTrialSide));
  if (shape.bands > kTrialBands) {
    middle = Evidence(EveryFewBands(middle.samples, (shape.bands - 1) / kTrialBands + 1));
  }
  SceneFit scene = FirstGuess(middle);
  return RepairOblique(1, middle, scene);
}

}  // namespace

bool NeedsTurning(const Cube& block, const Positions& positions) {
  constexpr size_t kVotingBands = 24;
  if (!CanHaveLines(block)) return LinesRunAlongRows(block);
  const LineSet sets[] = {{true, positions.rows}, {false, positions.columns}};
  if (std::ranges::all_of(sets, [&](const LineSet& set) { return FindPeriod(block, set) == 0; })) {
    return LinesRunAlongRows(block);
  }
  // Stripes that repeat are removed in either direction, so they must not outvote the other lines.
  Cube some({block.rows(), block.columns(), std::min(block.bands(), kVotingBands)});
  for (size_t band = 0; band < some.bands(); ++band) {
    BandImage(some, band) = BandImage(block, (block.bands() - some.bands()) / 2 + band);
  }
  for (const LineSet& set : sets) {
    const std::optional<StripeProposal> stripes = ProposePeriodicStripes(some, set);
    for (size_t band = 0; stripes && band < some.bands(); ++band) {
      BandImage(some, band) = Corrected(*stripes, some, {}, band);
    }
  }
  return LinesRunAlongRows(some);
}

BlockFit Screen(Evidence evidence, const Positions& positions, Monitor& monitor) {
  constexpr int kObliquePasses = 3;
  const bool has_lines = evidence.hints.lines && CanHaveLines(evidence.samples);
  // To name the direction of the stripes is to say that they have no other.
  const bool any_direction = has_lines && !evidence.hints.lines_are_faults;
  monitor.BeginPart(effort::kScreen);
  if (has_lines) {
    Apply(ProposeConstantRuns(evidence.samples), evidence);
    Apply(ProposeQuietRuns(evidence.samples), evidence);
  }
  Histograms histograms = ReadHistograms(evidence.samples);
  evidence.ranges = std::move(histograms.ranges);
  if (evidence.hints.replace_impulses) Apply(histograms.stuck, evidence);
  SceneFit scene = FirstGuess(evidence);

  monitor.BeginPart(effort::kScreen);
  if (has_lines)
    Repair(ProposePeriodicStripes(evidence.samples, {false, positions.columns}), evidence, scene);
  if (any_direction)
    Repair(ProposePeriodicStripes(evidence.samples, {true, positions.rows}), evidence, scene);
  monitor.Advance();
  if (has_lines) Repair(ProposeCommonStripes(evidence, scene), evidence, scene);
  if (any_direction && MayHaveObliqueStripes(evidence))
    RepairOblique(kObliquePasses, evidence, scene);
  std::vector<FilledGap> gaps = FillLongGaps(scene, evidence);
  if (!gaps.empty()) scene = FirstGuess(evidence);
  return {.evidence = std::move(evidence),
          .scene = std::move(scene),
          .has_lines = has_lines,
          .gaps = std::move(gaps)};
}

}  // namespace frhd
