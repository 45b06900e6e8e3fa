#include "auto/stripes.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "auto/drift.h"
#include "auto/spike_slab.h"
#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXXf;
using Eigen::Index;

// What the samples say about each line, before any correction: arrays of bands × columns.
struct LineReadings {
  ArrayXXf signal;  // The mean of the predictions.
  ArrayXXf level;   // How far the samples are above that.
  ArrayXXf level_variance;
  ArrayXXf gain;
  ArrayXXf gain_variance;
  ArrayXXf misfit;  // The share of the errors' variance that neighbouring rows have in common.
};

// A straight road of a material of its own is not predicted either. Unlike stripes, it is off in
// most bands, with a smooth spectrum, and there are few like it. Its readings are dropped.
void SpareRoads(LineReadings& read) {
  constexpr Index kMostRoads = 3;
  const Index pairs = read.level.rows() - 1;
  std::vector<Index> columns;
  Index roads = 0;
  for (Index c = 0; c < read.level.cols(); ++c) {
    const auto level = read.level.col(c);
    const bool smooth = (level.head(pairs) * level.tail(pairs)).sum() > 0.6F * level.square().sum();
    if (!smooth || Median(level.square() / read.level_variance.col(c)) < 4) continue;
    if (columns.empty() || columns.back() + 1 < c) ++roads;
    columns.push_back(c);
  }
  if (roads > kMostRoads) return;
  for (const Index c : columns) {
    read.level_variance.col(c) = read.gain_variance.col(c) = kUnknown;
    read.level.col(c) = read.gain.col(c) = 0;
  }
}

LineReadings ReadLines(const std::vector<LineTotals>& totals, const Model& model,
                       const Eigen::ArrayXf& pixels) {
  const LineErrors& lines = model.lines;
  const ArrayXXf zero = ArrayXXf::Zero(lines.gain.rows(), lines.gain.cols());
  LineReadings read{zero, zero, zero + kUnknown, zero, zero + kUnknown, zero};
  ParallelFor(zero.cols(), [&](size_t column) {
    const auto c = static_cast<Index>(column);
    for (Index b = 0; b < zero.rows(); ++b) {
      const LineTotals& line = totals[c * zero.rows() + b];
      const float signal = read.signal(b, c) = line.predicted / std::max(pixels[c], 1.0F);
      if (line.all.w < 4) continue;
      // A strong stripe looks like impulses from end to end.
      const bool shunned = line.sound < 0.5F * (1 - model.noise[b].impulse_share) * line.all.w;
      const LineMoments& m = shunned ? line.all : line.trusted;
      const float x = m.wx / m.w;
      const float error = m.we / m.w;
      const float spread = std::max(m.wxx - x * m.wx, 1e-5F * m.wxx + 1e-12F);
      const float slope = (m.wxe - x * m.we) / spread;
      const float unit = shunned ? std::max(m.wee / m.w - error * error, model.noise[b].variance)
                                 : (1 - model.noise[b].impulse_share) / model.noise[b].efficiency;
      const float scale = 1 + lines.gain(b, c);
      read.level(b, c) = lines.offset(b, c) + lines.gain(b, c) * signal + scale * error;
      read.level_variance(b, c) = unit / m.w;
      read.gain(b, c) = lines.gain(b, c) + scale * slope * 0.8F;
      // On a flat line the predictions vary by their own errors, which no sample follows.
      const float dilution =
          std::min(line.doubt / std::max(line.trusted.w, 1e-9F) * m.w / spread, 2.0F);
      read.gain_variance(b, c) = unit / spread + dilution * dilution;
      if (shunned) continue;
      const float pairs = line.sound * line.sound / std::max(pixels[c], 1.0F);
      read.misfit(b, c) = line.echo / pairs - (error * m.we + slope * slope * spread) / line.sound;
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
  read.level_variance *= inflation;
  read.gain_variance *= inflation;
  return read;
}

// How far each column of each coefficient image is from what the columns beside it predict.
// Calm pixels count most.
ArrayXXf ColumnSurprise(const Cube& coefficients, const Beliefs& prior, const Cube& present) {
  ArrayXXf surprise(coefficients.bands(), coefficients.columns());
  ParallelFor(coefficients.columns(), [&](size_t column) {
    const ArrayXXf weight = (ColumnImage(prior.variance, column) + 1).inverse().colwise() *
                            ColumnImage(present, column).col(0);
    const auto gap = ColumnImage(coefficients, column) - ColumnImage(prior.mean, column);
    surprise.col(static_cast<Index>(column)) =
        (weight * gap).colwise().sum() / weight.colwise().sum().max(1e-20F);
  });
  return surprise;
}

// How much of that is the scene's. Stripes are in it too, so the usual column counts, not the
// worst. Early on the scene gets less, for a stripe that has once been taken for the scene stays
// so.
Eigen::ArrayXf SceneVariance(const ArrayXXf& surprise, bool early) {
  Eigen::ArrayXf variance(surprise.rows());
  for (Index k = 0; k < surprise.rows(); ++k) {
    const Eigen::ArrayXf squares = surprise.row(k).square();
    variance[k] = std::min(squares.mean(), (early ? 0.5F : 4.0F) * Median(squares));
  }
  return variance;
}

// A column's mean spectrum is a mix of the basis, plus stripes. Given how large each stripe may be,
// this predicts each band's level from the others, and returns what is left, with its variance.
void HoldOutLevels(const Eigen::MatrixXf& basis, const ArrayXXf& levels, const ArrayXXf& noise,
                   const ArrayXXf& allowance, const Eigen::ArrayXf& scene_variance,
                   ArrayXXf& held_out, ArrayXXf& variance) {
  ParallelFor(levels.cols(), [&](size_t column) {
    const auto c = static_cast<Index>(column);
    const Eigen::ArrayXf weight = (noise.col(c) + allowance.col(c)).inverse();
    const Eigen::MatrixXf weighted = weight.matrix().asDiagonal() * basis;
    const Eigen::MatrixXd normal = (basis.transpose() * weighted).cast<double>();
    const Eigen::VectorXf pull = weighted.transpose() * levels.col(c).matrix();
    const auto covariance = [&](const Eigen::ArrayXf& prior) -> Eigen::MatrixXf {
      Eigen::MatrixXd sum = normal;
      sum.diagonal() = sum.diagonal() * (1 + 1e-5) + prior.inverse().cast<double>().matrix();
      return InvertPositive(sum).cast<float>();
    };
    // Where the bands insist that the scene has a straight edge, the prior gives way.
    const Eigen::ArrayXf mix = covariance(scene_variance) * pull;
    const Eigen::MatrixXf spread = basis * covariance(scene_variance.max(mix.square() / 2));
    const Eigen::ArrayXf fit = spread * pull;
    const Eigen::ArrayXf doubt = spread.cwiseProduct(basis).rowwise().sum().cwiseMax(0);
    const Eigen::ArrayXf stretch = (1 - weight * doubt).max(1e-3F).inverse();
    held_out.col(c) = (levels.col(c) - fit) * stretch;
    variance.col(c) = noise.col(c) + doubt * stretch;
  });
}

}  // namespace

void FitStripes(const std::vector<LineTotals>& totals, const Cube& coefficients,
                const Beliefs& prior, bool early, Model& model, Evidence& evidence,
                Cube& completed) {
  LineErrors& lines = model.lines;
  const Index bands = lines.gain.rows();
  const Eigen::ArrayXf pixels = BandImage(evidence.present, 0).colwise().sum();
  const LineReadings read = ReadLines(totals, model, pixels);
  std::vector<Index> seen;  // The columns that a no-data border leaves.
  for (Index c = 0; c < pixels.size(); ++c) {
    if (pixels[c] > 0) seen.push_back(c);
  }
  const auto without_drift = [&](Eigen::ArrayXf profile, bool smooth) {
    profile(seen) = WithoutDrift(profile(seen), smooth);
    return profile;
  };
  const ArrayXXf applied = lines.offset + lines.gain * read.signal;

  // The predictions took in the part of the stripes that looks like the scene. Give it back, as far
  // as the neighbouring columns show it, and let the regression across bands divide it again.
  const Eigen::MatrixXf basis = model.subspace.Basis();
  const ArrayXXf surprise = ColumnSurprise(coefficients, prior, evidence.present);
  const Eigen::ArrayXf scene_variance =
      SceneVariance(surprise(Eigen::all, seen), early) + 1 / pixels.maxCoeff();
  ArrayXXf levels = (read.signal + read.level - applied).colwise() - model.subspace.mean.array();
  Eigen::MatrixXf expected(surprise.rows(), surprise.cols());
  for (Index c = 0; c < expected.cols(); ++c) {
    expected.col(c) = ColumnImage(coefficients, c).matrix().transpose() *
                          ColumnImage(evidence.present, c).matrix() / std::max(pixels[c], 1.0F) -
                      surprise.col(c).matrix();
  }
  levels += applied - (basis * expected).array();

  ArrayXXf allowance = applied.square();
  ArrayXXf held_out = applied;
  ArrayXXf variance = applied;
  ArrayXXf level = applied;
  ArrayXXf chance = applied;
  allowance += (read.level - applied).square() - 4 * read.level_variance;
  allowance = allowance.max(0);
  for (int round = 0; round < 3; ++round) {
    HoldOutLevels(basis, levels, read.level_variance, allowance, scene_variance, held_out,
                  variance);
    const bool material = MostAreSmooth(held_out(Eigen::all, seen).transpose());
    ParallelFor(bands, [&](size_t band) {
      const auto b = static_cast<Index>(band);
      const Shrunk shrunk = ShrinkSparse(without_drift(held_out.row(b), material), variance.row(b));
      level.row(b) = shrunk.mean;
      chance.row(b) = shrunk.chance;
      levels.row(b) -= shrunk.centre;
      allowance.row(b) = shrunk.prior_variance;
    });
    if ((chance == 0).all()) break;
  }

  ArrayXXf gain = applied;
  ParallelFor(bands, [&](size_t band) {
    const auto b = static_cast<Index>(band);
    // A wrong gain shifts the line's level too, which is measured far better.
    const Eigen::ArrayXf hint = level.row(b) / read.signal.row(b).max(0.05F);
    const Eigen::ArrayXf doubt = read.gain_variance.row(b);
    Eigen::ArrayXf measured = without_drift(read.gain.row(b), /*smooth=*/false);
    measured -= ShrinkSparse(measured, doubt).centre;
    const Eigen::ArrayXf weight = (doubt + 1e-4F).inverse();
    const float information = (weight * hint.square()).sum() + 1;
    const float link = (weight * hint * measured).sum() / information;
    const Eigen::ArrayXf implied =
        link * std::sqrt(information) > 3 ? std::min(link, 1.2F) * hint : 0 * hint;
    const Shrunk rest = ShrinkSparse(measured - implied, doubt);
    gain.row(b) = (implied + rest.mean).max(-0.7F).min(3);
    chance.row(b) = chance.row(b).max(rest.chance.transpose());
  });

  if (lines.known) gain = lines.gain;
  const ArrayXXf offset = lines.known ? lines.offset : ArrayXXf(level - gain * read.signal);
  ParallelFor(completed.columns(), [&](size_t column) {
    const auto c = static_cast<Index>(column);
    for (Index b = 0; b < bands; ++b) {
      if (read.gain(b, c) + 3 * std::sqrt(read.gain_variance(b, c)) < -0.55F) {
        lines.dead(b, c) = true;
        ColumnImage(evidence.samples, column).col(b) = NAN;
      }
      if (offset(b, c) == lines.offset(b, c) && gain(b, c) == lines.gain(b, c)) continue;
      const LineTotals& line = totals[c * bands + b];
      const float share = line.sound / std::max(pixels[c], 1.0F);  // The rest are predictions.
      const float steeper = share * (gain(b, c) - lines.gain(b, c)) / (1 + gain(b, c));
      const float higher = share * (level(b, c) - applied(b, c)) / (1 + gain(b, c)) -
                           steeper * (read.signal(b, c) - model.subspace.mean[b]);
      auto values = ColumnImage(completed, column).col(b);
      values -= steeper * values + higher * ColumnImage(evidence.present, column).col(0);
    }
  });
  lines.offset = offset;
  lines.gain = gain;
  lines.striped = chance > 0.5F && read.level_variance < kUnknown;
}

}  // namespace frhd
