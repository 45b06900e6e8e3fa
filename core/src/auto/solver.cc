#include "auto/solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "auto/dead_runs.h"
#include "auto/features.h"
#include "auto/neighbours.h"
#include "auto/noise.h"
#include "auto/orientation.h"
#include "auto/patch_groups.h"
#include "auto/posterior.h"
#include "auto/sliding_dct.h"
#include "auto/stripes.h"
#include "auto/stuck_values.h"
#include "auto/subspace.h"
#include "auto/weigh.h"
#include "base/batches.h"
#include "math/gaps.h"
#include "math/images.h"
#include "math/products.h"

namespace frhd {
namespace {

using Eigen::Index;

// Trusts every sample but the wild ones and those that seem stuck, and completes the cube with each
// band's mean. Returns the share of each band that is trusted.
Eigen::ArrayXf Start(Model& model, Evidence& evidence, Cube& completed) {
  Cube& samples = evidence.samples;
  const auto bands = static_cast<Index>(samples.bands());
  const size_t rows = samples.rows();
  const Eigen::Array2Xd zero = Eigen::Array2Xd::Zero(2, bands);
  const auto totals = ParallelSum<Eigen::Array2Xd>(samples.columns(), zero, [&](Block block) {
    Eigen::Array2Xd part = zero;
    for (size_t column = block.begin; column < block.end; ++column) {
      float* present = evidence.present.line(column);
      for (Index band = 0; band < bands; ++band) {
        const BandNoise& noise = model.noise[band];
        const float low = noise.low.scattered ? noise.low.value : -1;
        const float high = noise.high.scattered ? noise.high.value : 2;
        float* line = samples.line(column, band);
        float* trust = evidence.precision.line(column, band);
        std::fill(line + rows, line + samples.stride(), NAN);
        float sum = 0;
        float count = 0;
#pragma omp simd reduction(+ : sum, count)
        for (size_t row = 0; row < rows; ++row) {
          const float value = line[row];
          const float sound = (value > low ? 1.0F : 0.0F) * (value < high ? 1.0F : 0.0F);
          present[row] = value == value ? 1 : present[row];
          trust[row] = sound;
          sum += sound > 0 ? value : 0;
          count += sound;
        }
        part.col(band) += Eigen::Array2d(sum, count);
      }
    }
    return part;
  });
  model.subspace.mean = (totals.row(0) / totals.row(1).max(1)).cast<float>();
  const Eigen::ArrayXf shares =
      (totals.row(1) / std::max(SquaredNorm(evidence.present), 1.0)).cast<float>();
  ParallelFor(samples.columns(), [&](size_t column) {
    for (Index band = 0; band < bands; ++band) {
      const float* line = samples.line(column, band);
      const float* trust = evidence.precision.line(column, band);
      float* out = completed.line(column, band);
      const float mean = model.subspace.mean[band];
      const float boost = 1 / std::max(shares[band], 0.1F);
#pragma omp simd
      for (size_t row = 0; row < rows; ++row) {
        const float departure = (line[row] - mean) * boost;
        out[row] = trust[row] > 0 ? departure : 0;
      }
    }
  });
  return shares;
}

Cube Project(const Cube& completed, const Cube& present, const Subspace& subspace) {
  Cube coefficients({completed.rows(), completed.columns(), subspace.rank()});
  Multiply(completed, subspace.scale.cwiseInverse().asDiagonal() * subspace.directions,
           coefficients);
  if ((BandImage(present, 0) == 0).any()) {
    for (size_t k = 0; k < subspace.rank(); ++k) {
      BandImage(coefficients, k) =
          (BandImage(present, 0) == 0).select(NAN, BandImage(coefficients, k));
    }
    FillGaps(coefficients);
  }
  return coefficients;
}

Beliefs Likelihood(const PixelProblem& problem, float strength, Monitor& monitor) {
  const Shape& shape = problem.prior.mean.shape();
  Beliefs likelihood{Cube(shape), Cube(shape)};
  ParallelBatches(shape.columns, shape.rows * problem.pairs.size(), monitor, [&](Block block) {
    Posterior posterior(problem);
    for (size_t column = block.begin; column < block.end; ++column) {
      for (size_t index = 0; index < SegmentsPerColumn(likelihood.mean); ++index) {
        const Segment segment = NthSegment(likelihood.mean, column, index);
        posterior.Solve(problem, segment);
        StoreLikelihood(problem, segment, posterior, likelihood);
      }
      auto variance = ColumnImage(likelihood.variance, column);
      variance = (variance.min(4.0F) * strength * strength).max(1e-6F);
    }
  });
  return likelihood;
}

bool SolveWithColumnLines(Cube& cube, Options& options, std::vector<BandSummary>& findings,
                          Monitor& monitor, Statistics& statistics) {
  const Shape shape = cube.shape();
  const auto bands = static_cast<Index>(shape.bands);
  const bool has_lines =
      options.stripes != Stripes::kNone && std::min(shape.rows, shape.columns) >= kShortestLine;
  Model model(bands, static_cast<Index>(shape.columns));
  if (statistics.line_offset.size() > 0) {
    model.lines.offset = statistics.line_offset;
    model.lines.gain = statistics.line_gain;
    model.lines.known = true;
  }
  if (has_lines) BlankDeadRuns(cube, model.lines);
  const std::vector<size_t> stuck = BlankStuckValues(cube, model.noise);
  monitor.Advance();
  Evidence evidence{std::move(cube), Cube(shape), Cube({shape.rows, shape.columns, 1})};
  Cube completed(shape);
  Eigen::ArrayXf usable_share = Start(model, evidence, completed);
  const auto pixels = static_cast<float>(std::max(SquaredNorm(evidence.present), 1.0));
  monitor.Enter(Stage::kSolving, 0);

  Beliefs prior;
  bool settled = false;
  const int most = 12;
  for (int iteration = 0;; ++iteration) {
    FitSubspace(completed, evidence.present,
                {options.rank, has_lines && iteration < 2, &statistics.scatter}, model.subspace,
                monitor);
    if (iteration == 0) {
      for (Index band = 0; band < bands; ++band) {
        model.noise[band].variance = model.subspace.scale[band] * model.subspace.scale[band] *
                                     std::max(usable_share[band], 0.1F);
      }
      ParallelFor(shape.columns, [&](size_t column) {
        for (Index band = 0; band < bands; ++band)
          ColumnImage(evidence.precision, column).col(band) /= model.noise[band].variance;
      });
    }
    const Cube coefficients = Project(completed, evidence.present, model.subspace);
    prior = PredictFromNeighbours(coefficients, evidence.present);
    if (settled || iteration == most) break;
    const PixelProblem problem(model, evidence, prior);
    std::vector<BandNoise> noise = FitNoise(problem);
    const std::vector<LineTotals> totals =
        WeighSamples(problem, noise, usable_share, evidence, completed, monitor);
    double change = 0;
    for (Index band = 0; band < bands; ++band) {
      float usable = 0, low = 0, high = 0, sound = 0;
      for (size_t column = 0; column < shape.columns; ++column) {
        const LineTotals& line = totals[column * bands + band];
        usable += line.all.w;
        sound += line.sound;
        low += line.stuck_low;
        high += line.stuck_high;
      }
      usable_share[band] = usable / pixels;
      const float measured = std::max(usable + low + high, 1.0F);
      noise[band].low.stuck_share = std::max(low / measured, 1e-6F);
      noise[band].high.stuck_share = std::max(high / measured, 1e-6F);
      findings[band].impulse_share = (measured - sound + stuck[band]) / (measured + stuck[band]);
      change += std::pow(std::log(noise[band].variance / model.noise[band].variance), 2) / bands;
    }
    model.noise = std::move(noise);
    if (has_lines) FitStripes(totals, coefficients, prior, model, evidence, completed);
    settled = iteration >= 2 && change < 1e-3;
    monitor.EndIteration({change}, 0.7 * (1 - std::pow(0.7, iteration + 1)));
  }
  completed = Cube();

  const auto strength = static_cast<float>(options.strength);
  const Beliefs noisy = Likelihood(PixelProblem(model, evidence, prior), strength, monitor);
  prior = {};
  Cube smooth = ShrinkBlocks(noisy, nullptr, monitor);
  smooth = ShrinkBlocks(noisy, &smooth, monitor);
  FilterPatchGroups(noisy, smooth, monitor);
  const float keep = std::max(1 - strength, 0.0F);
  Reconstruct(model, smooth, !options.rank, options.rank ? 0 : keep * keep, evidence);
  cube = std::move(evidence.samples);

  statistics = {.scatter = model.subspace.scatter,
                .line_offset = model.lines.offset,
                .line_gain = model.lines.gain};
  options.rank = static_cast<int>(model.subspace.rank());
  if (!(model.lines.dead || model.lines.striped).any() && options.stripes == Stripes::kAuto)
    options.stripes = Stripes::kNone;
  for (Index band = 0; band < bands; ++band) {
    findings[band].noise = std::sqrt(model.noise[band].variance);
    findings[band].noise_slope = model.noise[band].slope;
    findings[band].dead_lines = static_cast<int>(model.lines.dead.row(band).count());
    findings[band].striped_lines = static_cast<int>(model.lines.striped.row(band).count());
  }
  return settled;
}

}  // namespace

bool SolveAuto(Cube& cube, Options& options, std::vector<BandSummary>& bands, Monitor& monitor,
               Statistics& statistics) {
  const bool chosen = options.stripes == Stripes::kColumns || options.stripes == Stripes::kRows;
  const bool turn = chosen ? options.stripes == Stripes::kRows : LinesRunAlongRows(cube);
  if (turn) cube = cube.Transposed();
  const bool settled = SolveWithColumnLines(cube, options, bands, monitor, statistics);
  if (turn) cube = cube.Transposed();
  if (options.stripes == Stripes::kAuto)
    options.stripes = turn ? Stripes::kRows : Stripes::kColumns;
  return settled;
}

}  // namespace frhd
