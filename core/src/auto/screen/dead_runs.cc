#include "auto/screen/dead_runs.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/parallel.h"

namespace frhd {
namespace {

constexpr double kLogChance = -16;  // Of a run that is taken as dead.

struct Pairs {
  unsigned measured = 0;
  unsigned equal = 0;
};

// Of samples that follow each other.
Pairs CountPairs(const float* line, size_t length) {
  Pairs pairs;
  for (size_t row = 1; row < length; ++row) {
    pairs.measured += std::isnan(line[row] - line[row - 1]) ? 0 : 1;
    pairs.equal += line[row] == line[row - 1] ? 1 : 0;
  }
  return pairs;
}

// How often a value follows one that differs from it, in some columns of the band. Among sparse
// counts zero mostly does, so its runs are no fault. That of a flat area or a dead line seldom
// does.
double ReturnChance(const Cube& cube, size_t band, float value) {
  constexpr size_t kColumns = 9;
  double others = 1;
  double returns = 0;
  for (size_t i = 0; i < kColumns; ++i) {
    const float* line = cube.line((2 * i + 1) * cube.columns() / (2 * kColumns), band);
    for (size_t row = 1; row < cube.rows(); ++row) {
      const bool other = std::abs(line[row - 1] - value) > 0;
      others += other ? 1 : 0;
      returns += other && line[row] == value ? 1 : 0;
    }
  }
  return returns / others;
}

// A flat part of the scene is wide, or lies amid others that are nearly flat.
bool IsDead(const Cube& cube, const DeadRun& run, double usual_chance) {
  const auto length = static_cast<double>(run.length);
  size_t width = 1;
  double repeat_chance = std::max(1 / (length + 1), usual_chance);
  for (const size_t step : {size_t{1}, SIZE_MAX}) {  // Below zero wraps round to outside.
    for (size_t column = run.column + step; column < cube.columns(); column += step) {
      const Pairs pairs = CountPairs(cube.line(column, run.band) + run.top, run.length);
      if (pairs.measured == 0) break;
      if (pairs.equal < pairs.measured) {
        repeat_chance = std::max(repeat_chance, (pairs.equal + 1.0) / (pairs.measured + 2.0));
        break;
      }
      if (++width * kLengthOverWidth > run.length) return false;
    }
  }
  return width < cube.columns() && length * std::log(repeat_chance) < kLogChance;
}

std::vector<DeadRun> FindDeadRuns(const Cube& cube, size_t band) {
  float last_value = NAN;
  double usual_chance = 0;
  std::vector<DeadRun> runs;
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
      const DeadRun run{column, band, top, end - top};
      probe = (end - 1) / kProbeStep * kProbeStep;
      if (run.length < kShortestLine) continue;
      if (line[top] != last_value) {
        last_value = line[top];
        // The root allows for dark places, which return to zero far more often than the usual one.
        usual_chance = std::sqrt(ReturnChance(cube, band, last_value));
      }
      if (IsDead(cube, run, usual_chance)) runs.push_back(run);
    }
  }
  return runs;
}

}  // namespace

std::vector<DeadRun> ProposeConstantRuns(const Cube& cube) {
  std::vector<std::vector<DeadRun>> by_band(cube.bands());
  ParallelFor(cube.bands(), [&](size_t band) { by_band[band] = FindDeadRuns(cube, band); });
  std::vector<DeadRun> runs;
  for (const std::vector<DeadRun>& some : by_band)
    runs.insert(runs.end(), some.begin(), some.end());
  return runs;
}

}  // namespace frhd
