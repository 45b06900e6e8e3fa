#include "auto/dead_runs.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "auto/orientation.h"
#include "base/parallel.h"

namespace frhd {
namespace {

constexpr double kLogChance = -16;  // Of a run that is taken as dead.
constexpr size_t kLengthOverWidth = 3;

struct ConstantRun {
  size_t column;
  size_t top;
  size_t length;
};

size_t CountRepeats(const float* line, size_t length) {
  unsigned repeats = 0;
  for (size_t row = 1; row < length; ++row) repeats += line[row] == line[row - 1] ? 1 : 0;
  return repeats;
}

// A flat part of the scene is wide, or lies amid others that are nearly flat.
bool IsDead(const Cube& cube, size_t band, const ConstantRun& run) {
  size_t width = 1;
  size_t most_repeats = 0;
  for (const size_t step : {size_t{1}, SIZE_MAX}) {  // Below zero wraps round to outside.
    for (size_t column = run.column + step; column < cube.columns(); column += step) {
      const size_t repeats = CountRepeats(cube.line(column, band) + run.top, run.length);
      if (repeats + 1 < run.length) {
        most_repeats = std::max(most_repeats, repeats);
        break;
      }
      if (++width * kLengthOverWidth > run.length) return false;
    }
  }
  const auto length = static_cast<double>(run.length);
  const double repeat_chance = static_cast<double>(most_repeats + 1) / (length + 1);
  return width < cube.columns() && length * std::log(repeat_chance) < kLogChance;
}

std::vector<ConstantRun> FindDeadRuns(const Cube& cube, size_t band) {
  std::vector<ConstantRun> runs;
  for (size_t column = 0; column < cube.columns(); ++column) {
    const float* line = cube.line(column, band);
    // Every long run holds two probes, so most samples need no look.
    constexpr size_t kProbeStep = kShortestLine / 2;
    for (size_t probe = 0; probe + kProbeStep < cube.rows(); probe += kProbeStep) {
      if (line[probe] != line[probe + kProbeStep]) continue;
      size_t top = probe;
      size_t end = probe + 1;
      while (top > 0 && line[top - 1] == line[probe]) --top;
      while (end < cube.rows() && line[end] == line[probe]) ++end;
      const ConstantRun run{column, top, end - top};
      if (run.length >= kShortestLine && IsDead(cube, band, run)) runs.push_back(run);
      probe = (end - 1) / kProbeStep * kProbeStep;
    }
  }
  return runs;
}

}  // namespace

void BlankDeadRuns(Cube& cube, LineErrors& lines) {
  ParallelFor(cube.bands(), [&](size_t band) {
    for (const auto& [column, top, length] : FindDeadRuns(cube, band)) {
      std::fill_n(cube.line(column, band) + top, length, NAN);
      lines.dead(static_cast<Eigen::Index>(band), static_cast<Eigen::Index>(column)) = true;
    }
  });
}

}  // namespace frhd
