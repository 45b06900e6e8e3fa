#include "auto/stripes/line_readings.h"

#include <algorithm>
#include <cmath>

#include "auto/stripes/spike_slab.h"
#include "base/parallel.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXXf;
using Eigen::Index;

// A straight road of a material of its own is not predicted either. Unlike stripes, it is off in
// most bands, with a smooth spectrum, and there are few like it. Its readings are dropped.
void SpareRoads(LineReadings& read) {
  constexpr Index kMostRoads = 3;
  constexpr float kSmooth =
      0.6F;                  // The correlation of its level in one band with that in the next.
  constexpr float kOff = 4;  // The usual band is two deviations off.
  const Index pairs = read.level.rows() - 1;
  std::vector<Index> columns;
  Index roads = 0;
  for (Index c = 0; c < read.level.cols(); ++c) {
    const auto level = read.level.col(c);
    const bool smooth =
        (level.head(pairs) * level.tail(pairs)).sum() > kSmooth * level.square().sum();
    if (!smooth || Median(level.square() / read.level_variance.col(c)) < kOff) continue;
    if (columns.empty() || columns.back() + 1 < c) ++roads;
    columns.push_back(c);
  }
  if (roads > kMostRoads) return;
  for (const Index c : columns) {
    read.level_variance.col(c) = read.gain_variance.col(c) = kUnknown;
    read.level.col(c) = read.gain.col(c) = 0;
  }
}

}  // namespace

LineReadings ReadLines(const std::vector<LineTotals>& totals, const NoiseModel& noise,
                       const LineErrors& lines, const Eigen::ArrayXf& pixels) {
  constexpr float kFewestSamples = 4;
  constexpr float kResolved = 1e-5F;  // Of a float32 sum of squares.
  constexpr float kDamping =
      0.8F;  // The predictions move with the gains, so a full step overshoots.
  constexpr float kMostDilution = 2;
  constexpr float kManyCounts = 10;
  const ArrayXXf zero = ArrayXXf::Zero(lines.gain.rows(), lines.gain.cols());
  LineReadings read{zero, zero, zero + kUnknown, zero, zero + kUnknown, zero};
  ParallelFor(zero.cols(), [&](size_t column) {
    const auto c = static_cast<Index>(column);
    for (Index b = 0; b < zero.rows(); ++b) {
      const LineTotals& line = totals[c * zero.rows() + b];
      const float signal = read.signal(b, c) = line.predicted / std::max(pixels[c], 1.0F);
      if (line.all.w < kFewestSamples) continue;
      // A strong stripe looks like impulses from end to end.
      const bool rejected = line.sound < 0.5F * (1 - noise.bands[b].impulse_share) * line.all.w;
      const LineMoments& m = rejected ? line.all : line.trusted;
      const float x = m.wx / m.w;
      const float error = m.we / m.w;
      const float spread = std::max(m.wxx - x * m.wx, kResolved * m.wxx + 1e-12F);
      const float slope = (m.wxe - x * m.we) / spread;
      const float unit = rejected ? std::max(m.wee / m.w - error * error, noise.bands[b].variance)
                                  : (1 - noise.bands[b].impulse_share) / noise.bands[b].efficiency;
      const float scale = 1 + lines.gain(b, c);
      read.level(b, c) = lines.offset(b, c) + lines.gain(b, c) * signal + scale * error;
      read.level_variance(b, c) = unit / m.w;
      read.gain(b, c) = lines.gain(b, c) + scale * slope * kDamping;
      // On a flat line the predictions vary by their own errors, which no sample follows.
      const float dilution = std::min(
          line.prediction_variance / std::max(line.trusted.w, 1e-9F) * m.w / spread, kMostDilution);
      read.gain_variance(b, c) = unit / spread + dilution * dilution;
      // The sum of a few counts has a long tail too.
      const BandNoise& own = noise.bands[b];
      const float skew =
          1 + kManyCounts * own.slope * own.slope / (line.all.w * own.VarianceAt(signal));
      read.level_variance(b, c) *= skew;
      read.gain_variance(b, c) *= skew;
      if (rejected) continue;
      const float pairs = line.sound * line.sound / std::max(pixels[c], 1.0F);
      read.misfit(b, c) =
          line.autocovariance / pairs - (error * m.we + slope * slope * spread) / line.sound;
    }
  });
  SpareRoads(read);
  // Scene that the model misses does not average out along a line, as noise does.
  const float length = std::max(pixels.maxCoeff(), 1.0F);
  const auto beyond_chance = [&](const auto& misfit, Index lines_averaged) {
    return (misfit - 2 / std::sqrt(length * static_cast<float>(lines_averaged))).max(0).eval();
  };
  const ArrayXXf inflation =
      1 + 2 * length *
              beyond_chance(read.misfit, 1)
                  .max(beyond_chance(read.misfit.rowwise().mean(), zero.cols())
                           .replicate(1, zero.cols()))
                  .max(beyond_chance(read.misfit.colwise().mean(), zero.rows())
                           .replicate(zero.rows(), 1));
  read.level_variance *= inflation * noise.pixel_correlation.ColumnGain();
  read.gain_variance *= inflation * noise.pixel_correlation.ColumnGain();
  return read;
}

}  // namespace frhd
