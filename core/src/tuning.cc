#include "tuning.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "auto/screen/orientation.h"
#include "base/parallel.h"
#include "frhd/solver.h"
#include "math/images.h"
#include "math/windows.h"

namespace frhd {
namespace {

// Patches from all over the part of the cube where its middle band has samples.
Cube TakeSample(const Cube& cube) {
  constexpr size_t kPatchSide = 10;  // Larger patches would miss more of the materials.
  Cube present({cube.rows(), cube.columns(), 1});
  BandImage(present, 0) = (!BandImage(cube, cube.bands() / 2).isNaN()).cast<float>();
  const Shape shape = TuningSample(cube.shape());
  return Gather(cube,
                Mosaic(present, shape.rows, shape.columns,
                       std::max<size_t>(std::min(shape.rows, shape.columns) / kPatchSide, 3)));
}

// The options that a solve used, but with no direction if it met no faulty line.
Options FoundIn(const Summary& summary) {
  Options found = summary.options;
  const auto has_lines = [](const BandSummary& band) {
    return band.dead_lines + band.striped_lines > 0;
  };
  if (std::ranges::none_of(summary.bands, has_lines)) found.stripes = Stripes::kNone;
  return found;
}

// The mean over bands of the logarithm of the squared error, which is what PSNR measures.
double TrialLoss(const Cube& sample, const Cube& reference, Options options) try {
  Cube result = sample.Clone();
  Monitor silent;
  SolveFrhd(result, /*has_gaps=*/true, options, silent);
  double loss = 0;
  for (size_t band = 0; band < sample.bands(); ++band) {
    const Eigen::ArrayXXf error = BandImage(result, band) - BandImage(reference, band);
    loss += std::log(error.isNaN().select(0, error).square().mean() + 1e-12);
  }
  return loss / static_cast<double>(sample.bands());
} catch (const Failure&) {
  return HUGE_VAL;  // It diverged.
}

// Multiplies one parameter by a factor.
using Dial = std::function<void(Options&, double)>;

// Tries each dial both ways at once, and then goes on the better way for as long as that helps:
// coarsely, and then finely.
Options Descend(Options best, const std::vector<Dial>& dials,
                const std::function<double(const Options&)>& loss, Monitor& monitor) {
  constexpr double kLeastGain = 0.005;  // 0.02 dB.
  constexpr int kMostRounds = 3;
  double least = loss(best);
  // Returns the factor that helped most, or 1.
  const auto turn = [&](const Dial& dial, const std::array<double, 2>& factors) {
    std::array<Options, 2> trials{best, best};
    std::array<double, 2> losses{};
    monitor.Advance();
    ParallelFor(trials.size(), [&](size_t i) {
      dial(trials[i], factors[i]);
      losses[i] = loss(trials[i]);
    });
    const size_t better = losses[1] < losses[0] ? 1 : 0;
    if (!(losses[better] < least - kLeastGain)) return 1.0;
    best = trials[better];
    least = losses[better];
    return factors[better];
  };
  for (const double step : {1.8, 1.3}) {
    for (const Dial& dial : dials) {
      double factor = turn(dial, {1 / step, step});
      for (int round = 1; round < kMostRounds && factor != 1; ++round) {
        if (turn(dial, {factor, factor * factor}) != factor * factor) break;
      }
    }
  }
  return best;
}

double LineLength(const Shape& shape, Stripes stripes) {
  return static_cast<double>(stripes == Stripes::kRows ? shape.columns : shape.rows);
}

// Gives each unset parameter a value to start from, and returns its dial.
std::vector<Dial> FreeParameters(Options& options, const Options& found, const Shape& shape) {
  std::vector<Dial> dials;
  FrhdOptions& frhd = options.frhd;
  // The best β is higher where D takes the lines, and the best τ goes with it.
  const double beta = frhd.beta.value_or(found.stripes == Stripes::kNone ? 1 : 2);
  const auto set_free = [&](std::optional<double> FrhdOptions::*parameter, double start) {
    if (frhd.*parameter) return;
    frhd.*parameter = start;
    dials.emplace_back([=](Options& trial, double factor) { *(trial.frhd.*parameter) *= factor; });
  };
  if (!options.rank) {
    const int most = std::min(kMostTunedRank, static_cast<int>(shape.bands));
    options.rank = std::min(found.rank.value_or(1), most);
    dials.emplace_back([most](Options& trial, double factor) {
      const double rank = *trial.rank * std::sqrt(factor);
      trial.rank = std::clamp(static_cast<int>(factor > 1 ? std::ceil(rank) : rank), 1, most);
    });
  }
  if (!frhd.tau_vertical && !frhd.tau_horizontal) {
    frhd.tau_vertical = frhd.tau_horizontal = 0.3 * beta;
    dials.emplace_back([](Options& trial, double factor) {
      trial.frhd.tau_vertical = trial.frhd.tau_horizontal = *trial.frhd.tau_vertical * factor;
    });
  }
  set_free(&FrhdOptions::tau_vertical, frhd.tau_horizontal.value_or(0));
  set_free(&FrhdOptions::tau_horizontal, frhd.tau_vertical.value_or(0));
  if (found.stripes == Stripes::kNone && !frhd.gamma) frhd.gamma = 0;
  // D takes a line from S once that is cheaper, so γ goes with β and the root of the line's length.
  set_free(&FrhdOptions::gamma, 0.35 * beta * std::sqrt(LineLength(shape, options.stripes)));
  set_free(&FrhdOptions::beta, beta);
  if (options.method == Method::kRctv) set_free(&FrhdOptions::gaussian_weight, 50);
  return dials;
}

}  // namespace

Shape TuningSample(const Shape& shape) {
  constexpr size_t kSamples = 200'000;
  constexpr size_t kLeastSide = 28;
  const size_t pixels = std::max(kSamples / shape.bands, kLeastSide * kLeastSide);
  const auto side = static_cast<size_t>(std::sqrt(pixels));
  const size_t rows = std::min(shape.rows, std::max(side, pixels / shape.columns));
  return {rows, std::min(shape.columns, pixels / rows), shape.bands};
}

bool IsTuned(const Options& options) {
  const FrhdOptions& frhd = options.frhd;
  const bool has_last = options.method == Method::kRctv
                            ? frhd.gaussian_weight.has_value()
                            : frhd.gamma || options.stripes == Stripes::kNone;
  return options.rank && frhd.tau_vertical && frhd.tau_horizontal && frhd.beta && has_last;
}

void Tune(const Cube& cube, const Restorer& restore, Options& options, Monitor& monitor) {
  FrhdOptions& frhd = options.frhd;
  if (options.method == Method::kRctv || options.stripes == Stripes::kNone) frhd.gamma = 0;
  if (frhd.gamma == 0) options.stripes = Stripes::kNone;
  const bool unsure = options.stripes == Stripes::kAuto;
  if (unsure) options.stripes = LinesRunAlongRows(cube) ? Stripes::kRows : Stripes::kColumns;
  if (IsTuned(options)) return;

  const Cube sample = TakeSample(cube);
  Cube reference = sample.Clone();
  const Options found = FoundIn(
      restore(reference, options.stripes == Stripes::kNone ? Stripes::kAuto : options.stripes));
  const double shortening = std::sqrt(LineLength(sample.shape(), options.stripes) /
                                      LineLength(cube.shape(), options.stripes));
  const std::vector<Dial> dials = FreeParameters(options, found, cube.shape());
  options = Descend(
      options, dials,
      [&](Options trial) {
        *trial.frhd.gamma *= shortening;
        trial.frhd.max_iterations =
            std::min(trial.frhd.max_iterations, FrhdOptions().max_iterations);
        // RCTV's last dozen iterations change nothing that the loss would show.
        constexpr double kRoughly = 5e-3;
        if (trial.method == Method::kRctv)
          trial.frhd.tolerance = std::max(trial.frhd.tolerance, kRoughly);
        return TrialLoss(sample, reference, trial);
      },
      monitor);
  if (unsure && frhd.gamma == 0) options.stripes = Stripes::kNone;
}

}  // namespace frhd
