#include "auto/screen/long_gaps.h"

#include <algorithm>
#include <random>
#include <vector>

#include "base/parallel.h"
#include "math/decompose.h"
#include "math/images.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXXf;
using Eigen::Index;

bool HasLongGap(const Evidence& evidence, size_t band) {
  constexpr Index kSide = 6;  // Wider than dead lines are.
  constexpr float kLeastShare = 0.01F;
  if (evidence.usable_share[static_cast<Index>(band)] > 1 - kLeastShare) return false;
  const auto samples = BandImage(evidence.samples, band), present = BandImage(evidence.present, 0);
  float missing = 0;
  for (Index left = 0; left + kSide <= samples.cols(); left += kSide) {
    for (Index top = 0; top + kSide <= samples.rows(); top += kSide) {
      if (samples.block<kSide, kSide>(top, left).isNaN().all())
        missing += present.block<kSide, kSide>(top, left).sum();
    }
  }
  return missing > kLeastShare * present.sum();
}

// A band less its mean, with the guess in place of the samples that are not trusted.
ArrayXXf Departures(const Evidence& evidence, const SceneFit& guess, Index band) {
  return (evidence.trust.Image(band) > 0)
      .select(BandImage(evidence.samples, band) - guess.spectra.mean[band],
              BandImage(guess.coefficients, 0));
}

// The result has no pixels if the band has too few samples to learn from.
FilledGap Impute(const Cube& predictors, const SceneFit& guess, Index band, Evidence& evidence) {
  constexpr Index kEnoughPixels = 8192;
  constexpr Index kPixelsPerPredictor = 4;
  constexpr double kRidge = 1e-4;
  constexpr float kMedianSize = 0.6745F;  // Of normal noise.
  // Of the regression's errors, which are mostly noise. The gap may hold other materials too.
  constexpr float kUncertain = 0.2F;
  const ArrayXXf departures = Departures(evidence, guess, band);
  const Eigen::ArrayXX<bool> trusted = evidence.trust.Image(band) > 0;
  const Index step = trusted.count() / kEnoughPixels | 1;
  std::vector<Index> known;
  for (Index pixel = 0; pixel < departures.size(); pixel += step) {
    if (trusted(pixel)) known.push_back(pixel);
  }
  const auto count = static_cast<Index>(predictors.bands());
  if (std::ssize(known) < kPixelsPerPredictor * count) return {};
  const Eigen::MatrixXd design =
      Eigen::MatrixXd::NullaryExpr(std::ssize(known), count, [&](Index i, Index k) {
        return predictors.at(known[i] % departures.rows(), known[i] / departures.rows(), k);
      });
  const Eigen::VectorXd measured = departures.reshaped()(known).cast<double>();
  Eigen::MatrixXd normal = design.transpose() * design;
  normal.diagonal() = normal.diagonal().array() * (1 + kRidge) + kRidge;
  const Eigen::VectorXd weights = SolvePositive(normal, design.transpose() * measured);
  const float deviation =
      Median((measured - design * weights).array().abs().cast<float>().eval()) / kMedianSize;

  auto samples = BandImage(evidence.samples, band);
  FilledGap gap{static_cast<size_t>(band), samples.isNaN() && BandImage(evidence.present, 0) > 0,
                kUncertain * deviation * deviation};
  std::mt19937 random(band);
  std::normal_distribution<float> noise;
  ArrayXXf fill = ArrayXXf::NullaryExpr(samples.rows(), samples.cols(),
                                        [&] { return deviation * noise(random); });
  fill += guess.spectra.mean[band];
  for (Index k = 0; k < count; ++k)
    fill += static_cast<float>(weights[k]) * BandImage(predictors, k);
  samples = gap.pixels.select(fill, samples);
  return gap;
}

}  // namespace

std::vector<FilledGap> FillLongGaps(const SceneFit& guess, Evidence& evidence) {
  constexpr Index kMostPredictors = 24;
  const Shape shape = evidence.samples.shape();
  std::vector<uint8_t> has_gap(shape.bands);
  ParallelFor(shape.bands,
              [&](size_t band) { has_gap[band] = HasLongGap(evidence, band) ? 1 : 0; });
  std::vector<Index> gapped, whole;
  for (Index b = 0; b < std::ssize(has_gap); ++b) (has_gap[b] != 0 ? gapped : whole).push_back(b);
  if (gapped.empty() || whole.empty()) return {};

  // The sums of runs of whole bands, and a constant.
  const Index groups = std::min(kMostPredictors, std::ssize(whole));
  Cube predictors({shape.rows, shape.columns, static_cast<size_t>(groups + 1)});
  BandImage(predictors, groups) = 1;
  ParallelFor(groups, [&](size_t group) {
    for (size_t i = group * whole.size() / groups; i < (group + 1) * whole.size() / groups; ++i) {
      BandImage(predictors, group) += Departures(evidence, guess, whole[i]);
    }
  });
  std::vector<FilledGap> gaps(gapped.size());
  ParallelFor(gaps.size(),
              [&](size_t i) { gaps[i] = Impute(predictors, guess, gapped[i], evidence); });
  std::erase_if(gaps, [](const FilledGap& gap) { return gap.pixels.size() == 0; });
  return gaps;
}

}  // namespace frhd
