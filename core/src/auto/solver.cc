#include "auto/solver.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "auto/common_stripes.h"
#include "auto/dead_runs.h"
#include "auto/features.h"
#include "auto/neighbours.h"
#include "auto/noise.h"
#include "auto/oblique.h"
#include "auto/orientation.h"
#include "auto/posterior.h"
#include "auto/smooth.h"
#include "auto/start.h"
#include "auto/stripes.h"
#include "auto/stuck_values.h"
#include "auto/subspace.h"
#include "auto/weigh.h"
#include "base/parallel.h"
#include "math/gaps.h"
#include "math/images.h"
#include "math/products.h"

namespace frhd {
namespace {

using Eigen::Index;

// In the early iterations, faults are not yet found, and must be kept out of the subspace.
constexpr int kEarlyIterations = 2;
constexpr int kMostIterations = 12;
constexpr double kSettled = 1e-3;

Cube Project(const Cube& completed, const Cube& present, const Subspace& subspace) {
  Cube coefficients({completed.rows(), completed.columns(), subspace.rank()});
  Multiply(completed, subspace.scale.cwiseInverse().asDiagonal() * subspace.directions,
           coefficients);
  FillAbsent(coefficients, present);
  return coefficients;
}

// Solves a cube whose stripes and dead lines, if it has any, run down the columns.
class ColumnSolver {
 public:
  ColumnSolver(Cube cube, const Options& options, const Statistics& known, Monitor& monitor)
      : options_(options),
        known_(known),
        monitor_(monitor),
        shape_(cube.shape()),
        has_lines_(options.stripes != Stripes::kNone &&
                   std::min(shape_.rows, shape_.columns) >= kShortestLine),
        model_(static_cast<Index>(shape_.bands), static_cast<Index>(shape_.columns)),
        evidence_{std::move(cube), Cube(shape_), Cube({shape_.rows, shape_.columns, 1})},
        completed_(shape_),
        impulse_share_(shape_.bands) {
    if (known.line_offset.size() == 0) return;
    model_.lines.offset = known.line_offset;
    model_.lines.gain = known.line_gain;
    model_.lines.known = true;
  }

  // Alternates between the scene and the faults. Returns whether the noise's estimate settled.
  bool Learn() {
    Screen();
    monitor_.Enter(Stage::kSolving, 0);
    for (int iteration = 0; iteration < kMostIterations; ++iteration) {
      const bool early = iteration < kEarlyIterations;
      FitScene({.within_columns = early && has_lines_, .smooth_only = early});
      if (iteration == 0) AdoptFirstNoise();
      const double change = FitFaults(early);
      monitor_.EndIteration({change}, 0.7 * (1 - std::pow(0.7, iteration + 1)));
      if (!early && change < kSettled) return true;
    }
    return false;
  }

  Cube Restore() {
    FitScene({.favour_coarse = true});
    completed_ = Cube();
    coefficients_ = Cube();
    const auto strength = static_cast<float>(options_.strength);
    const Cube smooth =
        SmoothCoefficients(model_, evidence_, std::move(prior_), strength, monitor_);
    // A rank that the caller gave is obeyed, so nothing outside it is put back.
    const float keep = options_.rank ? 0 : std::max(1 - strength, 0.0F);
    Reconstruct(model_, smooth, !options_.rank, keep * keep, evidence_);
    return std::move(evidence_.samples);
  }

  const Model& model() const { return model_; }

  BandSummary Findings(size_t band) const {
    const auto b = static_cast<Index>(band);
    return {.noise = std::sqrt(model_.noise[band].variance),
            .impulse_share = impulse_share_[band],
            .dead_lines = static_cast<int>(model_.lines.dead.row(b).count()),
            .striped_lines = static_cast<int>(
                (model_.lines.striped.row(b) || model_.lines.common.row(b)).count()),
            .stripe_angle = model_.lines.oblique[band],
            .noise_slope = model_.noise[band].slope};
  }

 private:
  // Deals with the faults that show without a model of the scene.
  void Screen() {
    if (has_lines_) BlankDeadRuns(evidence_.samples, model_.lines);
    stuck_ = BlankStuckValues(evidence_.samples, model_.noise);
    const auto start = [&] {
      monitor_.Advance();
      usable_share_ = Start(model_, evidence_, completed_);
    };
    start();
    if (has_lines_ && RemoveCommonStripes(evidence_, completed_, model_)) start();
    const bool is_tile = known_.scatter.freedom > 0;  // Whose direction was found, not asked for.
    if (has_lines_ && (options_.stripes == Stripes::kAuto || is_tile)) {
      RemoveObliqueStripes(evidence_, completed_, model_.lines, start);
    }
  }

  void FitScene(SubspaceRequest request) {
    request.rank = options_.rank;
    request.elsewhere = &known_.scatter;
    prior_ = {};
    coefficients_ = Cube();
    FitSubspace(completed_, evidence_.present, request, model_.subspace, monitor_);
    coefficients_ = Project(completed_, evidence_.present, model_.subspace);
    prior_ = PredictFromNeighbours(coefficients_, evidence_.present);
  }

  // Until faults are told apart, the noise is all that the subspace leaves.
  void AdoptFirstNoise() {
    const Eigen::ArrayXf variance =
        model_.subspace.scale.array().square() * usable_share_.max(0.1F);
    for (Index band = 0; band < variance.size(); ++band)
      model_.noise[band].variance = variance[band];
    const Eigen::ArrayXf precision = variance.inverse();
    ParallelFor(shape_.columns, [&](size_t column) {
      ColumnImage(evidence_.precision, column).rowwise() *= precision.transpose();
    });
  }

  // Returns the mean square change of the logarithms of the bands' variances.
  double FitFaults(bool early) {
    const PixelProblem problem(model_, evidence_, prior_);
    std::vector<BandNoise> noise = FitNoise(problem);
    const std::vector<LineTotals> totals =
        WeighSamples(problem, noise, usable_share_, evidence_, completed_, monitor_);
    double change = 0;
    for (size_t band = 0; band < shape_.bands; ++band) {
      change += std::pow(std::log(noise[band].variance / model_.noise[band].variance), 2);
    }
    model_.noise = std::move(noise);
    CountShares(totals);
    if (has_lines_) FitStripes(totals, coefficients_, prior_, early, model_, evidence_, completed_);
    return change / static_cast<double>(shape_.bands);
  }

  void CountShares(const std::vector<LineTotals>& totals) {
    const double pixels = std::max(SquaredNorm(evidence_.present), 1.0);
    for (size_t band = 0; band < shape_.bands; ++band) {
      Eigen::Array4d sums = Eigen::Array4d::Zero();
      for (size_t column = 0; column < shape_.columns; ++column) {
        const LineTotals& line = totals[column * shape_.bands + band];
        sums += Eigen::Array4d(line.all.w, line.sound, line.stuck_low, line.stuck_high);
      }
      const auto [usable, sound, low, high] = std::array{sums[0], sums[1], sums[2], sums[3]};
      const double measured = std::max(usable + low + high, 1.0);
      const auto stuck = static_cast<double>(stuck_[band]);
      usable_share_[static_cast<Index>(band)] = static_cast<float>(usable / pixels);
      model_.noise[band].low.stuck_share = static_cast<float>(std::max(low / measured, 1e-6));
      model_.noise[band].high.stuck_share = static_cast<float>(std::max(high / measured, 1e-6));
      impulse_share_[band] =
          std::max(usable + low + high - sound + stuck, 0.0) / (measured + stuck);
    }
  }

  const Options& options_;
  const Statistics& known_;
  Monitor& monitor_;
  const Shape shape_;
  const bool has_lines_;

  Model model_;
  Evidence evidence_;
  Cube completed_;  // The cube less its mean, with predictions in place of untrusted samples.
  Cube coefficients_;
  Beliefs prior_;

  // For each band.
  std::vector<size_t> stuck_;
  Eigen::ArrayXf usable_share_;
  std::vector<double> impulse_share_;
};

Stripes DirectionFound(const LineErrors& lines, bool turned) {
  if ((lines.dead || lines.striped || lines.common).any())
    return turned ? Stripes::kRows : Stripes::kColumns;
  if (std::ranges::count(lines.oblique, std::numbers::pi / 2) > 0)
    return turned ? Stripes::kColumns : Stripes::kRows;
  return Stripes::kNone;
}

}  // namespace

bool SolveAuto(Cube& cube, Options& options, std::vector<BandSummary>& bands, Monitor& monitor,
               Statistics& statistics) {
  const bool chosen = options.stripes == Stripes::kColumns || options.stripes == Stripes::kRows;
  const bool turn = chosen ? options.stripes == Stripes::kRows : LinesRunAlongRows(cube);
  if (turn) cube = cube.Transposed();
  ColumnSolver solver(std::move(cube), options, statistics, monitor);
  const bool settled = solver.Learn();
  cube = solver.Restore();
  if (turn) cube = cube.Transposed();

  const Model& model = solver.model();
  statistics = {.scatter = model.subspace.scatter,
                .line_offset = model.lines.offset,
                .line_gain = model.lines.gain};
  options.rank = static_cast<int>(model.subspace.rank());
  if (options.stripes == Stripes::kAuto) options.stripes = DirectionFound(model.lines, turn);
  for (size_t band = 0; band < bands.size(); ++band) {
    bands[band] = solver.Findings(band);
    if (std::optional<double>& angle = bands[band].stripe_angle) {
      const double degrees = *angle * 180 / std::numbers::pi;
      angle = std::remainder(turn ? 90 - degrees : degrees, 180);
    }
  }
  return settled;
}

}  // namespace frhd
