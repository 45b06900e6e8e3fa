#include "auto/stripes/periodic.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "auto/model/noise.h"
#include "auto/stripes/period.h"
#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "math/median.h"
#include "math/products.h"

namespace frhd {
namespace {

using Eigen::ArrayXd;
using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;
using Eigen::MatrixXd;

// A band with its lines as columns, each thinned to about `length` samples. NaN is no sample.
ArrayXXf Upright(const Cube& samples, size_t band, const LineSet& lines, Index length) {
  const auto image = BandImage(samples, band);
  const Index full = lines.are_rows ? image.cols() : image.rows();
  const auto some = Eigen::seq(0, full - 1, std::max<Index>(full / length, 1));
  const ArrayXXf upright = lines.are_rows ? ArrayXXf(image(Eigen::all, some).transpose())
                                          : ArrayXXf(image(some, Eigen::all));
  return upright.unaryExpr([](float x) { return std::abs(x - kMiddle) <= kWild ? x : NAN; });
}

// From each line to the next. Most of the scene cancels in these, and the stripes do not.
ArrayXXf Steps(const ArrayXXf& image) {
  return image.rightCols(image.cols() - 1) - image.leftCols(image.cols() - 1);
}

ArrayXXf Known(const ArrayXXf& values) { return (!values.isNaN()).cast<float>(); }
ArrayXXf OrZero(const ArrayXXf& values) { return values.isNaN().select(0, values); }
ArrayXf LineMeans(const ArrayXXf& values) {
  return OrZero(values).colwise().sum() / Known(values).colwise().sum().max(1);
}

ArrayXd PositionsOf(const LineSet& lines) {
  return Eigen::ArrayX<size_t>::Map(lines.positions.data(), std::ssize(lines.positions))
      .cast<double>();
}

// The steps that have a weight, and join lines that are next to each other in the whole cube.
std::vector<Index> UsableSteps(const LineSet& lines, const ArrayXf& weights) {
  std::vector<Index> usable;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] > 0 && lines.positions[i + 1] == lines.positions[i] + 1) usable.push_back(i);
  }
  return usable;
}

constexpr Index kMeasuredLength = 256;  // Of a line. The scene limits the fit, and not the noise.
constexpr Index kParts = 4;             // Of a line. Stripes are alike in all, and scene is not.

// A weight for each step that is low at the scene's edges: Cauchy's, on the step in brightness.
ArrayXXf Calmness(const Cube& samples, const LineSet& lines) {
  constexpr size_t kBands = 16;
  const size_t stride = std::max<size_t>(samples.bands() / kBands, 1);
  ArrayXXf squares;
  ArrayXXf count;
  for (size_t band = 0; band < samples.bands(); band += stride) {
    ArrayXXf steps = Steps(Upright(samples, band, lines, kMeasuredLength));
    steps.rowwise() -= LineMeans(steps).transpose();
    if (band == 0) squares = count = ArrayXXf::Zero(steps.rows(), steps.cols());
    squares += OrZero(steps).square();
    count += Known(steps);
  }
  squares /= count.max(1);
  std::vector<float> measured(squares.reshaped().begin(), squares.reshaped().end());
  std::erase(measured, 0.0F);
  return count.min(1) / (1 + squares / (Median(std::move(measured)) + kLeastVariance));
}

// For each part of the lines: steps × bands.
using Profiles = std::array<MatrixXd, kParts>;

// The regression of each step on the signal, about the band's mean.
struct StepFits {
  StepFits(const Cube& samples, const LineSet& lines) : mean(samples.bands()) {
    constexpr Index kSampledSteps = 4096;
    const ArrayXXf calmness = Calmness(samples, lines);
    weight = calmness.colwise().sum();
    offset.fill(MatrixXd::Zero(calmness.cols(), mean.size()));
    gain = offset;
    levels = offset[0];
    const Index thinning = std::max<Index>(calmness.size() / kSampledSteps, 1) | 1;
    Cube scene({static_cast<size_t>(calmness.size() / thinning), 1, samples.bands()});
    ParallelFor(samples.bands(), [&](size_t band) {
      const ArrayXXf rest = FitBand(Upright(samples, band, lines, kMeasuredLength), calmness,
                                    static_cast<Index>(band));
      for (size_t i = 0; i < scene.rows(); ++i) {
        scene.at(i, 0, band) = rest(static_cast<Index>(i) * thinning);
      }
    });
    scene_covariance = Gram(scene);
  }

  // Returns the steps less their lines' means.
  ArrayXXf FitBand(const ArrayXXf& image, const ArrayXXf& calmness, Index band) {
    // A flat line says little of its gain, which is then drawn towards zero.
    constexpr float kLeastContrast = 0.02F;
    const ArrayXXf steps = Steps(image);
    const ArrayXXf weights = Known(steps) * calmness;
    const auto means = [&](const ArrayXXf& values) -> ArrayXf {
      return (weights * values).colwise().sum() / weights.colwise().sum().max(1e-6F);
    };
    ArrayXXf signal = OrZero(image.leftCols(steps.cols()) + steps / 2);
    mean[band] = (weights * signal).sum() / std::max(weights.sum(), 1e-6F);
    const ArrayXf level = means(signal);
    const ArrayXf step = means(OrZero(steps));
    signal.rowwise() -= level.transpose();
    ArrayXXf rest = OrZero(steps.rowwise() - step.transpose());
    ArrayXf contrast = means(signal.square());
    contrast += kLeastContrast * contrast.mean() + kLeastVariance;
    for (Index part = 0; part < kParts; ++part) {
      const Index top = part * steps.rows() / kParts;
      const Index rows = (part + 1) * steps.rows() / kParts - top;
      const auto share = [&](const ArrayXXf& values) -> ArrayXf {
        return kParts * (weights * values).middleRows(top, rows).colwise().sum() /
               weights.colwise().sum().max(1e-6F);
      };
      offset[part].col(band) = (step + share(rest)).cast<double>();
      gain[part].col(band) = (share(rest * signal) / contrast).cast<double>();
    }
    levels.col(band) = (level - mean[band]).cast<double>();
    return rest;
  }

  ArrayXf mean;
  ArrayXf weight;  // Of each step.
  Profiles offset;
  Profiles gain;
  MatrixXd levels;  // Steps × bands: the mean signal, less the band's.
  MatrixXd scene_covariance;
};

// `amplitudes` has a cosine and a sine of each harmonic, for the scene's components and then the
// `bands`. They come from a fit with the matrix `normal`, whose inverse is `covariance`.
MatrixXd WienerFiltered(const MatrixXd& amplitudes, const MatrixXd& normal,
                        const MatrixXd& covariance, const ArrayXd& error, Index bands) {
  constexpr double kByChance = 6;  // Times its error, which four parts measure only roughly.
  const Index harmonics = amplitudes.rows() / 2;
  Eigen::ArrayXXd power(harmonics, amplitudes.cols());
  Eigen::ArrayXXd chance(harmonics, amplitudes.cols());
  for (Index h = 0; h < harmonics; ++h) {
    // The sine of a harmonic of two lines is no wave at all.
    const Index count = normal(2 * h + 1, 2 * h + 1) > 1 ? 2 : 1;
    power.row(h) = amplitudes.middleRows(2 * h, count).colwise().squaredNorm();
    chance.row(h) = covariance.diagonal().segment(2 * h, count).sum() * error;
  }
  // Stripes that differ from band to band are as strong in the scene's directions as in any other.
  // Stripes that the bands share must prove themselves.
  const ArrayXd usual = (power - chance).rightCols(bands).rowwise().mean().max(0);
  const ArrayXd overall = (power / chance).colwise().mean();
  MatrixXd kept = amplitudes;
  for (Index k = 0; k < kept.cols(); ++k) {
    const bool proven = overall[k] > 1 + kByChance / std::sqrt(static_cast<double>(harmonics));
    for (Index h = 0; h < harmonics; ++h) {
      const double signal = std::max(usual[h], proven ? power(h, k) - chance(h, k) : 0);
      kept.col(k).segment(2 * h, 2) *= signal / (signal + chance(h, k));
    }
  }
  return kept;
}

// The pattern of lines × bands whose steps are the periodic part of `profiles`. Scene gets into the
// profiles mostly along its own few `spectra`, so those components are fitted apart from the rest,
// and each has the Wiener filter that its error earns.
MatrixXd FitPattern(const Profiles& profiles, const MatrixXd& spectra, const ArrayXf& weights,
                    const LineSet& lines, double period) {
  constexpr double kRidge = 1e-3;
  const std::vector<Index> usable = UsableSteps(lines, weights);
  const ArrayXd positions = PositionsOf(lines);
  const MatrixXd waves = Harmonics(period, positions);
  const ArrayXd root = (weights(usable) / weights(usable).mean()).sqrt().cast<double>();
  const MatrixXd design = root.matrix().asDiagonal() *
                          (Harmonics(period, positions(usable) + 1) - waves(usable, Eigen::all));
  MatrixXd normal = design.transpose() * design;
  normal.diagonal().array() += kRidge;
  const MatrixXd covariance = InvertPositive(normal);
  const Index rank = spectra.cols();
  const Index bands = spectra.rows();
  const auto split = [&](const MatrixXd& profile) {
    MatrixXd components(design.rows(), rank + bands);
    const Eigen::MatrixXd used = profile(usable, Eigen::all);
    components.leftCols(rank) = used * spectra;
    components.rightCols(bands) = used - components.leftCols(rank) * spectra.transpose();
    return (root.matrix().asDiagonal() * components).eval();
  };

  // The error of a step, from how the parts disagree and from what the period leaves unexplained.
  MatrixXd whole = MatrixXd::Zero(profiles[0].rows(), bands);
  for (const MatrixXd& part : profiles) whole += part / kParts;
  const MatrixXd steps = split(whole);
  const MatrixXd amplitudes = covariance * (design.transpose() * steps);
  const double parameters = std::ceil(period - 1);
  ArrayXd between = ArrayXd::Zero(rank + bands);
  for (const MatrixXd& part : profiles) {
    const MatrixXd right = design.transpose() * split(part - whole);
    between += right.cwiseProduct(covariance * right).colwise().sum().transpose().array() /
               (kParts * (kParts - 1) * parameters);
  }
  const ArrayXd error =
      between.max((steps - design * amplitudes).colwise().squaredNorm().transpose().array() /
                  std::max(static_cast<double>(steps.rows()) - parameters, 1.0)) +
      1e-20;

  const MatrixXd kept = WienerFiltered(amplitudes, normal, covariance, error, bands);
  return waves * (kept.leftCols(rank) * spectra.transpose() + kept.rightCols(bands));
}

}  // namespace

double FindPeriod(const Cube& samples, const LineSet& lines) {
  constexpr Index kPairs = 8;
  constexpr Index kLength = 64;
  const auto bands = static_cast<Index>(samples.bands());
  const Index pairs = std::min(kPairs, (bands + 1) / 2);
  const Index count = std::ssize(lines.positions) - 1;
  ArrayXXf means(count, 2 * pairs);
  ArrayXXf weights(count, 2 * pairs);
  ParallelFor(2 * pairs, [&](size_t index) {
    const auto i = static_cast<Index>(index);
    const Index band = std::min((i / 2 * 2 + 1) * (bands - 1) / (2 * pairs) + i % 2, bands - 1);
    const ArrayXXf steps = Steps(Upright(samples, band, lines, kLength));
    means.col(i) = LineMeans(steps);
    weights.col(i) = Known(steps).colwise().sum();
  });
  // The mean of the bands shows stripes that they share, and differences show those of their own.
  MatrixXd profiles(count, 1 + pairs);
  profiles.col(0) = means.rowwise().mean().cast<double>();
  for (Index i = 0; i < pairs; ++i) {
    profiles.col(1 + i) = (means.col(2 * i + 1) - means.col(2 * i)).cast<double>();
  }
  const ArrayXf weight = weights.rowwise().sum();
  const std::vector<Index> usable = UsableSteps(lines, weight);
  return BestPeriod((profiles.array().colwise() * weight.sqrt().cast<double>())(usable, Eigen::all),
                    PositionsOf(lines)(usable));
}

std::optional<StripeProposal> ProposePeriodicStripes(const Cube& samples, const LineSet& lines) {
  constexpr Index kSceneRank = 10;
  constexpr double kLargestGain = 0.7;  // As a logarithm.
  const double period = FindPeriod(samples, lines);
  if (period == 0) return std::nullopt;
  StepFits fits(samples, lines);
  const std::vector<Index> usable = UsableSteps(lines, fits.weight);
  if (usable.empty()) return std::nullopt;
  const Index rank = std::min(kSceneRank, (fits.mean.size() + 1) / 2);
  const MatrixXd spectra =
      DecomposeLeading(fits.scene_covariance, rank, [&](const Eigen::VectorXd&) {
        return rank;
      }).vectors;
  const MatrixXd log_gain = FitPattern(fits.gain, spectra, fits.weight, lines, period)
                                .cwiseMax(-kLargestGain)
                                .cwiseMin(kLargestGain);
  const Index steps = log_gain.rows() - 1;
  for (MatrixXd& part : fits.offset) {
    part -= (log_gain.bottomRows(steps) - log_gain.topRows(steps)).cwiseProduct(fits.levels);
  }
  const MatrixXd offset = FitPattern(fits.offset, spectra, fits.weight, lines, period);
  StripeProposal stripes = StripeProposal::Straight(samples.shape(), lines.are_rows);
  stripes.period = period;
  stripes.pattern = offset.cast<float>();
  stripes.gain = log_gain.array().exp().cast<float>() - 1;
  stripes.offset = stripes.pattern - stripes.gain.rowwise() * fits.mean.transpose();
  return stripes;
}

}  // namespace frhd
