#include "auto/screen.h"

#include <algorithm>
#include <utility>

#include "auto/model/completion.h"
#include "auto/model/effort.h"
#include "auto/screen/dead_runs.h"
#include "auto/screen/first_guess.h"
#include "auto/screen/orientation.h"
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

// Returns the period, or zero if nothing was removed.
double RemoveIfPeriodic(Cube& samples, const LineSet& lines, const std::vector<BandRange>& ranges) {
  const double period = FindPeriod(samples, lines);
  return period > 0 && RemovePeriodicStripes(samples, lines, period, ranges) ? period : 0;
}

bool RemoveOblique(Evidence& evidence) {
  return RemoveObliqueStripes(evidence, [&] { return Completed(evidence, FirstGuess(evidence)); });
}

// The search needs a copy of the block, and roads often set it off. So it is tried on a part first.
bool MayHaveObliqueStripes(const Evidence& evidence) {
  constexpr size_t kTrialSide = 112;
  if (evidence.samples.shape().pixels() <= 2 * kTrialSide * kTrialSide) return true;
  Evidence middle = Excerpt(evidence, MiddleWindow(evidence, kTrialSide));
  return RemoveOblique(middle);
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
  for (const LineSet& set : sets) RemoveIfPeriodic(some, set, std::vector<BandRange>(some.bands()));
  return LinesRunAlongRows(some);
}

BlockFit Screen(Evidence evidence, const Positions& positions, ScreenRequest request,
                Monitor& monitor) {
  const bool has_lines = request.lines && CanHaveLines(evidence.samples);
  const bool any_direction = has_lines && request.other_directions;
  LineErrors& lines = evidence.lines;
  monitor.BeginPart(effort::kScreen);
  if (has_lines) BlankDeadRuns(evidence.samples, lines);
  evidence.ranges = BlankStuckValues(evidence.samples);
  monitor.BeginPart(effort::kScreen);
  if (has_lines) {
    lines.column_period =
        RemoveIfPeriodic(evidence.samples, {false, positions.columns}, evidence.ranges);
    if (lines.column_period > 0) lines.common.setConstant(true);
  }
  if (any_direction) {
    lines.row_period = RemoveIfPeriodic(evidence.samples, {true, positions.rows}, evidence.ranges);
  }
  // Stripes that all bands share look like scene to the guess, so it is made anew without them.
  SceneFit guess = FirstGuess(evidence);
  monitor.Advance();
  if (has_lines && RemoveCommonStripes(evidence, guess)) guess = FirstGuess(evidence);
  if (any_direction && MayHaveObliqueStripes(evidence) && RemoveOblique(evidence)) {
    guess = FirstGuess(evidence);
  }
  return {std::move(evidence), std::move(guess), has_lines};
}

}  // namespace frhd
