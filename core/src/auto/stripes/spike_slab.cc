#include "auto/stripes/spike_slab.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "math/median.h"

namespace frhd {
namespace {

float MedianReading(const Eigen::ArrayXf& readings, const Eigen::ArrayXf& variances) {
  std::vector<float> taken;
  for (Eigen::Index i = 0; i < readings.size(); ++i) {
    if (variances[i] < kUnknown) taken.push_back(readings[i]);
  }
  return Median(std::move(taken));
}

}  // namespace

Shrunk ShrinkSparse(const Eigen::ArrayXf& readings, const Eigen::ArrayXf& variances) {
  constexpr int kSteps = 8;
  constexpr float kLogEvidence = 8;  // Odds of 3000 to 1, as a cube has hundreds of bands to try.
  // Squared deviations: that no reading reaches by chance, and from which one starts as not zero.
  constexpr float kStriking = 16;
  constexpr float kSuspect = 4;
  constexpr float kMostLogOdds = 60;  // Keeps float32 finite.
  const Eigen::ArrayXf zero = Eigen::ArrayXf::Zero(readings.size());
  float centre = MedianReading(readings, variances);
  Eigen::ArrayXf surprise = (readings - centre).square() / variances;
  const auto count = static_cast<float>(readings.size());
  if (surprise.maxCoeff() < kStriking && surprise.mean() < 1 + 3 / std::sqrt(count)) {
    return {centre, zero, zero, zero};
  }

  Eigen::ArrayXf chance = (surprise > kSuspect).cast<float>() + 1e-3F;
  Eigen::ArrayXf kept = (surprise > kSuspect).cast<float>();
  Eigen::ArrayXf likelihood;  // Over that of a zero.
  float slab = 0;
  for (int step = 0; step < kSteps; ++step) {
    const float share = std::clamp(chance.mean(), 0.5F / count, 0.999F);
    const Eigen::ArrayXf weight = chance * kept.square();
    slab = std::max((weight * (surprise - 1) * variances).sum() / (weight.sum() + 1e-20F), 1e-14F);
    kept = slab / (slab + variances);
    likelihood = 1 - share +
                 share * (variances / (slab + variances)).sqrt() *
                     (surprise * kept / 2).min(kMostLogOdds).exp();
    chance = 1 - (1 - share) / likelihood;
    const Eigen::ArrayXf precision = (1 - chance) / variances + chance / (slab + variances);
    centre = (precision * readings).sum() / precision.sum();
    surprise = (readings - centre).square() / variances;
  }
  if (likelihood.log().sum() < kLogEvidence) return {centre, zero, zero, zero};
  const Eigen::ArrayXf factor = chance * kept;
  return {centre, factor * (readings - centre), chance,
          (factor * variances / (1 - factor).max(1e-6F)).min(slab)};
}

}  // namespace frhd
