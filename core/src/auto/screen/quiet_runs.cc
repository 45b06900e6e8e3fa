#include "auto/screen/quiet_runs.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "math/images.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::Index;

constexpr float kQuieter = 3.5F;  // Times the steps of a dead line, those of a sound one are.

auto StepSizes(const Cube& cube, size_t column, size_t band, size_t top, size_t length) {
  const float* line = cube.line(column, band) + top;
  const auto count = static_cast<Index>(length - 1);
  return (ArrayXf::Map(line + 1, count) - ArrayXf::Map(line, count)).abs();
}

// The median of those that were measured and are not zero, as between clipped samples.
float UsualStep(const Cube& cube, const DeadRun& run) {
  const ArrayXf steps = StepSizes(cube, run.column, run.band, run.top, run.length);
  std::vector<float> taken;
  std::ranges::copy_if(steps, std::back_inserter(taken), [](float step) { return step > 0; });
  return Median(std::move(taken));
}

// Whether, on both sides along one axis, a sound line comes before the quiet ones grow too wide.
// `step_at` gives the usual step of the line at an index.
bool LiesBetweenSoundLines(size_t own, size_t count, size_t widest,
                           absl::FunctionRef<float(size_t)> step_at) {
  constexpr float kSound = 2.5F;  // Times the own step. The dead line has set that, so it is low.
  const float least = kSound * step_at(own);
  size_t width = 1;
  for (const size_t step : {size_t{1}, SIZE_MAX}) {  // Below zero wraps round to outside.
    for (size_t other = own + step; other < count && step_at(other) <= least; other += step) {
      if (++width > widest) return false;
    }
  }
  return least > 0 && width < count;
}

// A road is calm too, between rough verges, but is so in the bands beside as well.
bool IsAlone(const Cube& cube, const ArrayXf& usual, const DeadRun& run) {
  constexpr size_t kWidest = 6;
  return LiesBetweenSoundLines(run.column, cube.columns(),
                               std::min(kWidest, run.length / kLengthOverWidth),
                               [&](size_t column) {
                                 return UsualStep(cube, {column, run.band, run.top, run.length});
                               }) &&
         LiesBetweenSoundLines(run.band, cube.bands(), kWidestRay, [&](size_t band) {
           return UsualStep(cube, {run.column, band, run.top, run.length}) /
                  (usual[static_cast<Index>(band)] > 0 ? usual[static_cast<Index>(band)]
                                                       : HUGE_VALF);
         });
}

// Page's test (1954) for a change in the size of the steps, which are taken as exponential.
void AddQuietRuns(const Cube& cube, size_t column, size_t band, const ArrayXf& usual,
                  std::vector<DeadRun>& runs) {
  constexpr float kLogOdds = 24;
  const ArrayXf steps = StepSizes(cube, column, band, 0, cube.rows());
  const ArrayXf evidence = (steps > 0).select(
      std::log(kQuieter) - (kQuieter - 1) / usual[static_cast<Index>(band)] * steps, 0);
  float sum = 0, best = 0;
  size_t top = 0, last = 0;
  for (size_t row = 0; row < cube.rows(); ++row) {
    sum = row + 1 < cube.rows() ? sum + evidence[static_cast<Index>(row)] : 0;
    if (sum > best) std::tie(best, last) = std::pair(sum, row + 1);
    if (sum > std::max(best - kLogOdds, 0.0F)) continue;
    if (const DeadRun run{column, band, top, last + 1 - top};
        best > kLogOdds && IsAlone(cube, usual, run)) {
      runs.push_back(run);
    }
    sum = best = 0;
    top = row + 1;
  }
}

// The usual step down a column in a band's calm places, which is mostly noise. It is zero for a
// smooth band with no noise, which is quiet along every ridge.
float BandStep(const Cube& cube, size_t band) {
  constexpr float kMeanOverMedian = 1.2F;
  constexpr size_t kPieces = 48;
  constexpr size_t kCalmOneIn = 3;  // More than are likely to be dead.
  const size_t length = std::min<size_t>(cube.rows(), 24);
  std::vector<float> usual;
  float steps = 0, bends = 0;
  for (size_t i = 0; i < kPieces; ++i) {
    const DeadRun piece{(2 * i + 1) * cube.columns() / (2 * kPieces), band,
                        i % 7 * (cube.rows() - length) / 6, length};
    usual.push_back(UsualStep(cube, piece));
    const float* line = cube.line(piece.column, band) + piece.top;
    for (size_t row = 2; row < length; ++row) {
      const float bend = std::abs(line[row] - 2 * line[row - 1] + line[row - 2]);
      if (!(bend < kWild)) continue;
      bends += bend;
      steps += std::abs(line[row] - line[row - 1]);
    }
  }
  std::erase(usual, 0.0F);
  std::ranges::sort(usual);
  return bends > steps && !usual.empty() ? kMeanOverMedian * usual[usual.size() / kCalmOneIn] : 0;
}

// Every run that can be proved holds a short piece that is quiet, so most lines need no search.
bool HasQuietPiece(const float* line, size_t rows, float usual) {
  using Piece = Eigen::Array<float, kShortestLine, 1>;
  for (size_t top = 0; top + kShortestLine < rows; top += kShortestLine) {
    if (kQuieter * (Piece::Map(line + top + 1) - Piece::Map(line + top)).abs().mean() < usual)
      return true;
  }
  return false;
}

}  // namespace

std::vector<DeadRun> ProposeQuietRuns(const Cube& cube) {
  ArrayXf usual(cube.bands());
  ParallelFor(cube.bands(),
              [&](size_t band) { usual[static_cast<Index>(band)] = BandStep(cube, band); });
  std::vector<std::vector<DeadRun>> by_column(cube.columns());
  ParallelFor(cube.columns(), [&](size_t column) {
    for (size_t band = 0; band < cube.bands(); ++band) {
      if (HasQuietPiece(cube.line(column, band), cube.rows(), usual[static_cast<Index>(band)])) {
        AddQuietRuns(cube, column, band, usual, by_column[column]);
      }
    }
  });
  std::vector<DeadRun> runs;
  for (const std::vector<DeadRun>& some : by_column)
    runs.insert(runs.end(), some.begin(), some.end());
  return runs;
}

}  // namespace frhd
