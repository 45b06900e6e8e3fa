#include "auto/stripes/line_readings.h"

#include <algorithm>
#include <cmath>

#include "auto/stripes/spike_slab.h"
#include "base/parallel.h"
#include "math/median.h"

namespace frhd {

using Eigen::ArrayXXf;
using Eigen::Index;

LineReadings ReadLines(const std::vector<LineTotals>& totals, const NoiseModel& noise,
                       const LineErrors& lines, const Eigen::ArrayXf& pixels) {
  constexpr float kFewestSamples = 4;
  constexpr float kResolved = 1e-5F;  // Of a float32 sum of squares.
  constexpr float kDamping =
      0.8F;  // The predictions move with the gains, so a full step overshoots.
  constexpr float kMostDilution = 2;
  constexpr float kManyCounts = 10;
  const ArrayXXf zero = ArrayXXf::Zero(lines.gain.rows(), lines.gain.cols());
  LineReadings read{zero, zero, zero, zero + kUnknown, zero, zero + kUnknown, zero != 0, zero};
  ParallelFor(zero.cols(), [&](size_t column) {
    const auto c = static_cast<Index>(column);
    for (Index b = 0; b < zero.rows(); ++b) {
      const LineTotals& line = totals[c * zero.rows() + b];
      read.predicted(b, c) = line.predicted / std::max(pixels[c], 1.0F);
      const float signal = read.signal(b, c) = line.all.wx / std::max(line.all.w, 1.0F);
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
      const LineMoments& all = line.all;
      read.calm(b, c) = all.wee + 2 * all.wxe - all.we * (all.we + 2 * all.wx) / all.w <
                        all.w * noise.bands[b].variance;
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
