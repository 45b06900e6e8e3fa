#include "auto/residual/probes.h"

#include <cmath>
#include <numbers>

#include "auto/residual/residual.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

Stencil Blob(const ArrayXf& kernel, const PixelCorrelation& correlation) {
  return {kernel.matrix() * kernel.matrix().transpose(), kernel,
          std::sqrt(std::max(correlation.Gain(kernel, kernel), 1e-6F))};
}

ArrayXf Widened(const ArrayXf& kernel, Index step) {
  ArrayXf wider = ArrayXf::Zero(kernel.size() + 2 * step);
  for (const Index tap : {0, 1, 2}) {
    wider.segment(tap * step, kernel.size()) += (tap == 1 ? 0.5F : 0.25F) * kernel;
  }
  return wider;
}

// The pixels nearest to a line through the middle.
Stencil ThinLine(double angle, const PixelCorrelation& correlation) {
  constexpr Index kReach = 3;
  constexpr Index kLength = 2 * kReach + 1;
  const Eigen::Array2d direction(std::cos(angle), std::sin(angle));
  const auto pixel = [&](Index i) -> Eigen::Array2<Index> {
    return (direction / direction.abs().maxCoeff() * static_cast<double>(i)).round().cast<Index>();
  };
  Stencil line{ArrayXXf::Zero(kLength, kLength)};
  float variance = 0;
  for (Index i = -kReach; i <= kReach; ++i) {
    line.weights(kReach + pixel(i)[0], kReach + pixel(i)[1]) = 1.0F / kLength;
    for (Index j = -kReach; j <= kReach; ++j) {
      variance += correlation.At(pixel(i)[0] - pixel(j)[0], pixel(i)[1] - pixel(j)[1]);
    }
  }
  line.deviation = std::sqrt(std::max(variance, 1.0F)) / kLength;
  return line;
}

}  // namespace

Probes::Probes(const NoiseModel& noise)
    : windows(kWidths), correlation(noise.band_correlation), skewness(BandSkewness(noise)) {
  ArrayXf kernel = ArrayXf::Ones(1);
  for (size_t blob = 0; blob < kBlobs; ++blob) {
    stencils.push_back(Blob(kernel, noise.pixel_correlation));
    kernel = Widened(kernel, Index{1} << blob / 2);
  }
  for (size_t line = 0; line < kLines; ++line) {
    const double angle = std::numbers::pi * static_cast<double>(line) / kLines;
    stencils.push_back(ThinLine(angle, noise.pixel_correlation));
  }
  for (Stencil& one : stencils) {
    one.skewness = one.weights.cube().sum() / std::pow(one.weights.square().sum(), 1.5F);
  }
  constexpr float kReach = 2.2F;  // In deviations of the Gaussian.
  const Index bands = skewness.size();
  for (size_t index = 0; index < kWidths; ++index) {
    const Index reach = std::lround(kReach * Width(index));
    for (Index centre = 0; centre < bands; ++centre) {
      const Index first = std::max<Index>(centre - reach, 0);
      const Index count = std::min(centre + reach + 1, bands) - first;
      const ArrayXf from_centre = ArrayXf::LinSpaced(count, 0, static_cast<float>(count - 1)) +
                                  static_cast<float>(first - centre);
      ArrayXf weights = (-(from_centre / Width(index)).square() / 2).exp();
      weights /= Deviation(weights, first);
      windows[index].push_back({first, weights, Skewness(weights, first)});
    }
  }
}

float Probes::Width(size_t index) {
  return index == 0 ? 0.1F : std::ldexp(0.6F, static_cast<int>(index));
}

float Probes::Deviation(const ArrayXf& spectrum, Index first) const {
  // The correlation is an estimate, and may promise a rough spectrum far less noise than it gets.
  constexpr float kLeastGain = 0.3F;
  const float independent = spectrum.square().sum();
  float variance = independent;
  for (Index lag = 1; lag <= std::min(correlation.lags(), spectrum.size() - 1); ++lag) {
    const Index pairs = spectrum.size() - lag;
    variance +=
        2 * (spectrum.head(pairs) * spectrum.tail(pairs) *
             correlation.by_lag.row(lag - 1).segment(first + lag, pairs).transpose().array())
                .sum();
  }
  return std::sqrt(std::max(variance, kLeastGain * independent));
}

float Probes::Skewness(const ArrayXf& spectrum, Index first) const {
  return (spectrum.cube() * skewness.segment(first, spectrum.size())).sum();
}

}  // namespace frhd
