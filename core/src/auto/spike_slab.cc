#include "auto/spike_slab.h"

#include <algorithm>
#include <cmath>

namespace frhd {

Shrunk ShrinkSparse(const Eigen::ArrayXf& readings, const Eigen::ArrayXf& variances) {
  constexpr int kSteps = 8;
  const float kLogEvidence = 8.0F;
  const Eigen::ArrayXf zero = Eigen::ArrayXf::Zero(readings.size());
  const Eigen::ArrayXf squares = readings.square();
  const Eigen::ArrayXf surprise = squares / variances;
  const auto count = static_cast<float>(readings.size());
  if (surprise.maxCoeff() < 16 && surprise.mean() < 1 + 3 / std::sqrt(count))
    return {zero, zero, zero};

  Eigen::ArrayXf chance = (surprise > 4).cast<float>() + 1e-3F;
  Eigen::ArrayXf kept = zero + 1;
  Eigen::ArrayXf log_ratio;
  float share = 0;
  float slab = 0;
  for (int step = 0; step < kSteps; ++step) {
    share = std::clamp(chance.mean(), 0.5F / count, 0.999F);
    const Eigen::ArrayXf weight =
        chance * (step == 0 ? (surprise > 4).cast<float>().eval() : kept.square().eval());
    slab = std::max((weight * (squares - variances)).sum() / (weight.sum() + 1e-20F), 1e-14F);
    kept = slab / (slab + variances);
    log_ratio = ((surprise * kept + (variances / (slab + variances)).log()) / 2).min(60);
    chance = 1 - (1 - share) / (1 - share + share * log_ratio.exp());
  }
  if ((1 - share + share * log_ratio.exp()).log().sum() < kLogEvidence) return {zero, zero, zero};
  const Eigen::ArrayXf factor = chance * kept;
  return {factor * readings, chance, (factor * variances / (1 - factor).max(1e-6F)).min(slab)};
}

}  // namespace frhd
