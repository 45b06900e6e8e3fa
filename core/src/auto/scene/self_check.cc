#include "auto/scene/self_check.h"

#include <algorithm>
#include <cmath>

#include "auto/scene/subspace.h"
#include "base/parallel.h"
#include "math/images.h"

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
  // Nor can the noise be more of the residual than its own variance.
  const Eigen::ArrayXf wiener =
      1 - scene.spectra.scale.array().square() * static_cast<float>(pairs * shape.rows) / power;
  return (share > (kSignificant * error).max(kSmall))
      .select((share / kFading).max(wiener).min(1), 0);
}

Eigen::ArrayXf RoughnessOfFailedBands(const Evidence& evidence, const SceneFit& scene) {
  constexpr size_t kCheckedPixels = 2048;
  constexpr float kClearly = 1.25F;
  constexpr float kUnseen = 1e-6F;  // A thousandth of the band's range, squared.
  const Shape& shape = evidence.samples.shape();
  const auto rows = static_cast<Eigen::Index>(shape.rows) - 1;
  const Eigen::ArrayX3f zero = Eigen::ArrayX3f::Zero(static_cast<Eigen::Index>(shape.bands), 3);
  if (rows == 0 || shape.columns == 1) return zero.col(0);
  const size_t pairs = std::clamp<size_t>(kCheckedPixels / shape.rows, 1, shape.columns - 1);
  const auto fit = [&](size_t column) -> Eigen::ArrayXXf {
    return ColumnImage(scene.coefficients, column).matrix() * scene.spectra.basis.transpose();
  };
  const auto sums = ParallelSum<Eigen::ArrayX3f>(pairs, zero, [&](Block block) {
    Eigen::ArrayX3f part = zero;
    for (size_t i = block.begin; i < block.end; ++i) {
      const size_t column = (2 * i + 1) * (shape.columns - 1) / (2 * pairs);
      // Diagonal steps cross stripes along either axis.
      const Eigen::ArrayXXf before = ColumnImage(evidence.samples, column).topRows(rows) -
                                     ColumnImage(evidence.samples, column + 1).bottomRows(rows);
      const Eigen::ArrayXXf after = fit(column).topRows(rows) - fit(column + 1).bottomRows(rows);
      const auto tame = before.abs() < 2 * kWild;  // Gaps fail this too.
      part.col(0) += tame.cast<float>().colwise().sum();
      part.col(1) += tame.select(before.square(), 0).colwise().sum();
      part.col(2) += tame.select(after.square(), 0).colwise().sum();
    }
    return part;
  });
  const Eigen::ArrayXf before = sums.col(1) / sums.col(0).max(1) + kUnseen;
  constexpr float kFewSteps = 25;  // So few are half as rough by chance, in some band.
  const Eigen::ArrayXf margin = kClearly * (1 + (kFewSteps / sums.col(0).max(1)).square());
  return (sums.col(2) / sums.col(0).max(1) > margin * before).select(before / 2, 0);
}

}  // namespace frhd
