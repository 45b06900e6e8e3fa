#include "auto/noise/growth.h"

#include <algorithm>
#include <vector>

#include "math/images.h"
#include "math/median.h"

namespace frhd {

Eigen::ArrayXf RelativeGrowth(const Evidence& evidence, const Spectra& spectra) {
  using Eigen::ArrayXf;
  constexpr float kSignificant = 3;
  const Eigen::Index inner = spectra.mean.size() - 2;
  const ArrayXf signal = spectra.mean.array() - evidence.hints.zero;
  const ArrayXf per_signal = (signal > spectra.scale.array()).select(signal.inverse(), 0);
  std::vector<float> brightness, variances;
  for (size_t column = 0; column < evidence.samples.columns() && inner > 0; ++column) {
    const auto pixels = ColumnImage(evidence.samples, column);
    for (Eigen::Index row = 0; row < pixels.rows(); ++row) {
      const ArrayXf departure = pixels.row(row).transpose() - spectra.mean.array();
      const Eigen::ArrayX<bool> tame = departure.abs() < kWild;  // Gaps fail this too.
      const ArrayXf scores = departure / spectra.scale.array();
      const ArrayXf bends =
          (scores.head(inner) - 2 * scores.segment(1, inner) + scores.tail(inner)).abs();
      if (2 * tame.count() < tame.size()) continue;
      std::vector<float> measured;
      std::ranges::copy_if(bends, std::back_inserter(measured),
                           [](float bend) { return bend >= 0; });
      brightness.push_back(tame.select(departure * per_signal, 0).mean());
      variances.push_back(std::pow(Median(std::move(measured)), 2.0F));
    }
  }
  const auto centred = [](const std::vector<float>& values) -> ArrayXf {
    const auto all = ArrayXf::Map(values.data(), std::ssize(values));
    return all - all.mean();
  };
  if (variances.size() < 2) return 0 * signal;
  const ArrayXf x = centred(brightness),
                y = centred(variances) / (Median(variances) + kLeastVariance);
  const float product = (x * y).sum();
  if (!(product > kSignificant * std::sqrt(x.square().sum() * y.square().mean())))
    return 0 * signal;
  return product / x.square().sum() * per_signal;
}

}  // namespace frhd
