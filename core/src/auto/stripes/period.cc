#include "auto/stripes/period.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "math/decompose.h"

namespace frhd {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;

// Stripes with a longer period have too many values to gain from it, and are found one by one.
constexpr Index kLongestPeriod = 64;
constexpr Index kLeastRepeats = 3;
// In twice the log-likelihood. Chance gives 1 for each parameter, and up to 2 at high frequencies.
constexpr double kPenalty = 3;
constexpr double kLeastEvidence = 40;
// More lines than this do not count as more evidence. Scenes repeat too, as orchards and test
// targets do, and in a large one that would prove a pattern which is a small part of the profile.
constexpr Index kMostLines = 160;

struct Candidate {
  double period = 0;
  double evidence = 0;
};

// `explained` is a share of each profile's energy.
Candidate Judge(double period, const ArrayXd& explained, Index lines) {
  const ArrayXd gain =
      -static_cast<double>(std::min(lines, kMostLines)) * (1 - explained).max(1e-9).log() -
      kPenalty * std::ceil(period - 1);
  return {period, std::max(gain[0], 0.0) + std::max(gain.tail(gain.size() - 1).sum(), 0.0)};
}

// Epoch folding: the fit for a whole period is the mean of each phase.
Candidate Fold(const MatrixXd& profiles, const ArrayXd& positions, Index period) {
  MatrixXd sums = MatrixXd::Zero(profiles.cols(), period);
  ArrayXd counts = ArrayXd::Zero(period);
  for (Index i = 0; i < positions.size(); ++i) {
    const Index phase = static_cast<Index>(positions[i]) % period;
    sums.col(phase) += profiles.row(i);
    counts[phase] += 1;
  }
  return Judge(static_cast<double>(period),
               (sums.cwiseAbs2() * counts.max(1).inverse().matrix()).eval(), positions.size());
}

// The sum of squares that the harmonics of a period explain, in each column of `profiles`.
ArrayXd ExplainedEnergy(const MatrixXd& profiles, const ArrayXd& positions, double period) {
  constexpr double kRidge = 1e-3;
  const MatrixXd waves = Harmonics(period, positions);
  MatrixXd normal = waves.transpose() * waves;
  normal.diagonal().array() += kRidge;
  const MatrixXd right = waves.transpose() * profiles;
  return right.cwiseProduct(InvertPositive(normal) * right).colwise().sum();
}

Candidate Regress(const MatrixXd& profiles, const ArrayXd& positions, double period) {
  return Judge(period, ExplainedEnergy(profiles, positions, period), positions.size());
}

// The frequency at which the summed periodogram peaks, or zero if chance explains the peak.
double StrongestFrequency(const MatrixXd& profiles, const ArrayXd& positions, double least) {
  constexpr size_t kOversampling = 4;
  constexpr double kAloneByChance = 20;  // Times the mean power.
  constexpr double kTogetherByChance = 6;
  const ArrayXd offsets = positions - positions[0];
  const size_t size = kOversampling * std::bit_ceil(static_cast<size_t>(offsets.maxCoeff()) + 1);
  Eigen::FFT<double> fft;
  Eigen::ArrayXXd power(size / 2 + 1, profiles.cols());
  for (Index column = 0; column < profiles.cols(); ++column) {
    std::vector<double> padded(size);
    for (Index i = 0; i < offsets.size(); ++i) {
      padded[static_cast<size_t>(offsets[i])] = profiles(i, column);
    }
    std::vector<std::complex<double>> waves;
    fft.fwd(waves, padded);
    power.col(column) = Eigen::ArrayXcd::Map(waves.data(), power.rows()).abs2();
  }
  ArrayXd height = power.col(0) / kAloneByChance;
  if (const Index others = power.cols() - 1; others > 0) {
    height = height.max(power.rightCols(others).rowwise().mean() / kTogetherByChance);
  }
  height.head(static_cast<Index>(least * static_cast<double>(size))) = 0;
  Index peak = 0;
  return height.maxCoeff(&peak) > 1 ? static_cast<double>(peak) / static_cast<double>(size) : 0;
}

// Resampling leaves periods that are not whole. The strongest frequency is one of their harmonics.
Candidate BestFraction(const MatrixXd& profiles, const ArrayXd& positions, double longest) {
  constexpr int kMostHarmonic = 12;
  constexpr int kRefinements = 7;
  constexpr double kNarrowing = 0.6;  // More than a half, so that a wrong turn can be undone.
  const double frequency = StrongestFrequency(profiles, positions, 1 / longest);
  Candidate best;
  for (int harmonic = 1; harmonic <= kMostHarmonic && harmonic <= frequency * longest; ++harmonic) {
    const Candidate next = Regress(profiles, positions, harmonic / frequency);
    if (next.evidence > best.evidence) best = next;
  }
  // At first, the step that shifts the last line by a quarter of a line.
  double step = best.period / (4 * (positions.maxCoeff() - positions[0]));
  for (int i = 0; i < kRefinements && best.period > 0; ++i, step *= kNarrowing) {
    for (const double period : {best.period - step, best.period + step}) {
      const Candidate next = Regress(profiles, positions, std::max(period, 2.0));
      if (next.evidence > best.evidence) best = next;
    }
  }
  return best;
}

}  // namespace

MatrixXd Harmonics(double period, const ArrayXd& positions) {
  const auto count = static_cast<Index>(period / 2);
  const Eigen::ArrayXcd first =
      (positions * std::complex(0.0, 2 * std::numbers::pi / period)).exp();
  Eigen::ArrayXcd wave = first;
  MatrixXd waves(positions.size(), 2 * count);
  for (Index harmonic = 0; harmonic < count; ++harmonic, wave *= first) {
    waves.col(2 * harmonic) = wave.real();
    waves.col(2 * harmonic + 1) = wave.imag();
  }
  return waves;
}

double BestPeriod(MatrixXd profiles, const ArrayXd& positions) {
  constexpr double kClearlyBetter = 1.1;  // A whole period is the likelier by far.
  const Index longest = std::min(kLongestPeriod, (positions.size() + 1) / kLeastRepeats);
  if (longest < 2) return 0;
  profiles.rowwise() -= profiles.colwise().mean();
  profiles *= (profiles.colwise().norm().array() + 1e-12).inverse().matrix().eval().asDiagonal();
  // The evidence of the later profiles is added up, so what they share must count once.
  constexpr double kNothingNew = 1e-3;
  for (Index i = 2; i < profiles.cols(); ++i) {
    const auto earlier = profiles.middleCols(1, i - 1);
    profiles.col(i) -= earlier * (earlier.transpose() * profiles.col(i));
    profiles.col(i) /= std::max(profiles.col(i).norm(), kNothingNew);
  }
  Candidate best;
  for (Index period = 2; period <= longest; ++period) {
    const Candidate next = Fold(profiles, positions, period);
    if (next.evidence > best.evidence) best = next;
  }
  const Candidate fraction = BestFraction(profiles, positions, static_cast<double>(longest));
  if (fraction.evidence > kClearlyBetter * best.evidence + kLeastEvidence) best = fraction;
  return best.evidence > kLeastEvidence ? best.period : 0;
}

}  // namespace frhd
