#include "tuning.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "auto/orientation.h"
#include "frhd/denoise.h"
#include "frhd/solver.h"
#include "math/images.h"

namespace frhd {
namespace {

// Upright strips from along the cube's diagonal, side by side. Each is moved down to where its
// middle band has the most samples.
Cube TakeSample(const Cube& cube) {
  constexpr size_t kStrips = 3;
  Cube sample(TuningSample(cube.shape()));
  const size_t spare_rows = cube.rows() - sample.rows();
  for (size_t strip = 0; strip < kStrips; ++strip) {
    const size_t first = strip * sample.columns() / kStrips;
    const size_t width = (strip + 1) * sample.columns() / kStrips - first;
    const size_t left = first + (cube.columns() - sample.columns()) * (strip + 1) / (kStrips + 1);
    const auto gaps = [&](size_t top) {
      return BandImage(cube, cube.bands() / 2)(Eigen::seqN(top, sample.rows()),
                                               Eigen::seqN(left, width))
          .isNaN()
          .count();
    };
    size_t top = spare_rows * (strip + 1) / (kStrips + 1);
    for (const size_t other : {size_t{0}, spare_rows / 2, spare_rows}) {
      if (2 * gaps(other) < gaps(top)) top = other;
    }
    for (size_t line = 0; line < width * cube.bands(); ++line) {
      std::copy_n(cube.line(left, line) + top, sample.rows(), sample.line(first, line));
    }
  }
  return sample;
}

// Replaces `sample` with what `auto` makes of it. Returns the options that it found.
Options RestoreByAuto(Cube& sample, Stripes stripes) {
  const Strides strides{
      .row = 1, .column = sample.bands() * sample.stride(), .band = sample.stride()};
  const absl::StatusOr<Summary> summary =
      Denoise({.stripes = stripes},
              {.cube = {sample.line(0), SampleType::kFloat32, sample.shape(), strides}},
              {sample.line(0), SampleType::kFloat32, sample.shape(), strides});
  if (!summary.ok()) throw Failure{summary.status()};
  Options found = summary->options;
  const auto has_lines = [](const BandSummary& band) {
    return band.dead_lines + band.striped_lines > 0;
  };
  if (std::ranges::none_of(summary->bands, has_lines)) found.stripes = Stripes::kNone;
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

// Turns each dial one way or the other for as long as that helps, coarsely and then finely.
Options Descend(Options best, const std::vector<Dial>& dials,
                const std::function<double(const Options&)>& loss) {
  constexpr double kLeastGain = 0.005;  // 0.02 dB.
  constexpr int kMostTurns = 5;
  double least = loss(best);
  const auto turn = [&](const Dial& dial, double factor) {
    int turns = 0;
    for (; turns < kMostTurns; ++turns) {
      Options trial = best;
      dial(trial, factor);
      const double value = loss(trial);
      if (!(value < least - kLeastGain)) break;
      best = trial;
      least = value;
    }
    return turns > 0;
  };
  for (const double factor : {2.0, 1.4}) {
    for (const Dial& dial : dials) {
      if (!turn(dial, 1 / factor)) turn(dial, factor);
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
    frhd.tau_vertical = frhd.tau_horizontal = 0.3;
    dials.emplace_back([](Options& trial, double factor) {
      trial.frhd.tau_vertical = trial.frhd.tau_horizontal = *trial.frhd.tau_vertical * factor;
    });
  }
  set_free(&FrhdOptions::tau_vertical, frhd.tau_horizontal.value_or(0));
  set_free(&FrhdOptions::tau_horizontal, frhd.tau_vertical.value_or(0));
  if (found.stripes == Stripes::kNone && !frhd.gamma) frhd.gamma = 0;
  // D takes a line from S once that is cheaper, so γ goes with β and the root of the line's length.
  set_free(&FrhdOptions::gamma,
           0.3 * frhd.beta.value_or(1) * std::sqrt(LineLength(shape, options.stripes)));
  set_free(&FrhdOptions::beta, 1);
  if (options.method == Method::kRctv) set_free(&FrhdOptions::gaussian_weight, 50);
  return dials;
}

}  // namespace

Shape TuningSample(const Shape& shape) {
  constexpr size_t kSamples = 600'000;
  constexpr size_t kLeastSide = 48;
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

void Tune(const Cube& cube, Options& options, Monitor& monitor) {
  FrhdOptions& frhd = options.frhd;
  if (options.method == Method::kRctv || options.stripes == Stripes::kNone) frhd.gamma = 0;
  if (frhd.gamma == 0) options.stripes = Stripes::kNone;
  const bool unsure = options.stripes == Stripes::kAuto;
  if (unsure) options.stripes = LinesRunAlongRows(cube) ? Stripes::kRows : Stripes::kColumns;
  if (IsTuned(options)) return;

  const Cube sample = TakeSample(cube);
  Cube reference = sample.Clone();
  const Options found = RestoreByAuto(
      reference, options.stripes == Stripes::kNone ? Stripes::kAuto : options.stripes);
  const double shortening = std::sqrt(LineLength(sample.shape(), options.stripes) /
                                      LineLength(cube.shape(), options.stripes));
  const std::vector<Dial> dials = FreeParameters(options, found, cube.shape());
  options = Descend(options, dials, [&](Options trial) {
    monitor.Advance();
    *trial.frhd.gamma *= shortening;
    trial.frhd.max_iterations = std::min(trial.frhd.max_iterations, FrhdOptions().max_iterations);
    return TrialLoss(sample, reference, trial);
  });
  if (unsure && frhd.gamma == 0) options.stripes = Stripes::kNone;
}

}  // namespace frhd
