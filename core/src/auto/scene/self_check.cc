#include "auto/scene/self_check.h"

#include <algorithm>
#include <cmath>

#include "auto/scene/subspace.h"
#include "base/parallel.h"

namespace frhd {

Eigen::ArrayXf SceneShareOfResiduals(const Evidence& evidence, const SceneFit& scene,
                                     const NoiseModel& noise) {
  constexpr Eigen::Index kShift = 2;
  constexpr size_t kCheckedPixels = 8192;
  constexpr float kSmall = 0.15F;
  constexpr float kSignificant = 5;  // Standard errors.
  // Texture keeps at least this much of its correlation over kShift.
  constexpr float kFading = 0.55F;
  const Shape& shape = evidence.samples.shape();
  const Eigen::Index rows = static_cast<Eigen::Index>(shape.rows) - kShift;
  const auto bands = static_cast<Eigen::Index>(shape.bands);
  if (rows <= 0 || shape.columns <= kShift) return Eigen::ArrayXf::Zero(bands);
  const size_t pairs = std::clamp<size_t>(kCheckedPixels / shape.rows, 1, shape.columns - kShift);

  // Along either diagonal, as what is left of stripes carries over in one direction alone.
  const Eigen::ArrayX4f zero = Eigen::ArrayX4f::Zero(bands, 4);
  const auto sums = ParallelSum<Eigen::ArrayX4f>(pairs, zero, [&](Block block) {
    Eigen::ArrayX4f part = zero;
    for (size_t i = block.begin; i < block.end; ++i) {
      const size_t column = (2 * i + 1) * (shape.columns - kShift) / (2 * pairs);
      const Eigen::ArrayXXf left = ColumnResiduals(evidence, scene, column);
      const Eigen::ArrayXXf right = ColumnResiduals(evidence, scene, column + kShift);
      const Eigen::ArrayXXf falling = left.topRows(rows) * right.bottomRows(rows);
      part.col(0) += falling.colwise().sum();
      part.col(1) += (left.bottomRows(rows) * right.topRows(rows)).colwise().sum();
      part.col(2) += (left.square() + right.square()).colwise().sum() / 2;
      part.col(3) += falling.square().colwise().sum();
    }
    return part;
  });
  const Eigen::ArrayXf power = sums.col(2) + kLeastVariance;
  const PixelCorrelation& expected = noise.pixel_correlation;
  const Eigen::ArrayXf share = (sums.col(0) / power - expected.At(kShift, kShift))
                                   .min(sums.col(1) / power - expected.At(-kShift, kShift));
  const Eigen::ArrayXf error = (sums.col(3) * expected.Redundancy()).sqrt() / power;
  return (share > (kSignificant * error).max(kSmall)).select((share / kFading).min(1), 0);
}

}  // namespace frhd
