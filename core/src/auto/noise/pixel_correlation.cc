#include "auto/noise/pixel_correlation.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/parallel.h"
#include "math/images.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXXf;
using Eigen::Index;

constexpr Index kMeasuredReach = 4;
constexpr Index kReach = PixelCorrelation::kReach;

// A correlation that was measured, and cut off, may claim frequencies with no noise, or less. This
// lifts those to a floor in the Fourier domain.
ArrayXXf WithPositiveSpectrum(const ArrayXXf& by_shift) {
  constexpr float kLeastPower = 0.02F;
  constexpr Index kSide = 2 * kReach + 1;
  const Eigen::MatrixXcf fourier =
      Eigen::MatrixXcf::NullaryExpr(kSide, kSide, [](Index i, Index j) {
        const auto turns = static_cast<float>((i - kReach) * (j - kReach)) / kSide;
        return std::polar(1.0F, 2 * std::numbers::pi_v<float> * turns);
      });
  const Eigen::MatrixXf power =
      (fourier * by_shift.matrix() * fourier).real().cwiseMax(kLeastPower);
  const ArrayXXf lifted = (fourier * power * fourier).real();
  return lifted / lifted(kReach, kReach);
}

// Takes each column's mean, and then each row's, off the samples that are not zero.
void CentreLines(Cube& images) {
  ParallelFor(images.bands(), [&](size_t band) {
    auto image = BandImage(images, band);
    Eigen::ArrayXf taken(image.rows());
    Eigen::ArrayXf row_sums = Eigen::ArrayXf::Zero(image.rows());
    Eigen::ArrayXf row_counts = row_sums;
    const auto mark = [&](Index column) {
      const float* line = &image(0, column);
      for (Index row = 0; row < taken.size(); ++row) taken[row] = line[row] != 0 ? 1 : 0;
    };
    for (Index column = 0; column < image.cols(); ++column) {
      mark(column);
      image.col(column) -= image.col(column).sum() / std::max(taken.sum(), 1.0F) * taken;
      row_sums += image.col(column);
      row_counts += taken;
    }
    row_sums /= row_counts.max(1);
    for (Index column = 0; column < image.cols(); ++column) {
      mark(column);
      image.col(column) -= taken * row_sums;
    }
  });
}

}  // namespace

Eigen::ArrayXf Autocorrelation(const Cube& images, Index down, Index across) {
  const Index rows = static_cast<Index>(images.rows()) - std::abs(down);
  const Index columns = static_cast<Index>(images.columns()) - across;
  Eigen::ArrayXf correlation = Eigen::ArrayXf::Zero(static_cast<Index>(images.bands()));
  if (rows <= 0 || columns <= 0) return correlation;
  ParallelFor(images.bands(), [&](size_t band) {
    const auto image = BandImage(images, band);
    float product = 0;
    float power = kLeastVariance;
    for (Index column = 0; column < columns; ++column) {
      const auto first = image.col(column).segment(std::max<Index>(-down, 0), rows);
      const auto second = image.col(column + across).segment(std::max<Index>(down, 0), rows);
      product += (first * second).sum();
      power += (first.square() + second.square()).sum() / 2;
    }
    correlation[static_cast<Index>(band)] = product / power;
  });
  return correlation;
}

PixelCorrelation FitPixelCorrelation(Cube noise) {
  constexpr size_t kLeastSide = 16;
  constexpr float kFaint = 0.1F;        // Scene that the basis misses gives as much.
  constexpr float kNegligible = 0.02F;  // So does chance, and the centring of the lines.
  if (std::min(noise.rows(), noise.columns()) < kLeastSide) return {};
  CentreLines(noise);  // Faint stripes would look like a correlation along their lines.
  ArrayXXf by_shift = ArrayXXf::Zero(2 * kReach + 1, 2 * kReach + 1);
  for (Index ring = 1; ring <= kMeasuredReach; ++ring) {
    float largest = 0;
    for (Index across = 0; across <= ring; ++across) {
      for (Index down = across == 0 ? 1 : -ring; down <= ring; ++down) {
        if (std::max(across, std::abs(down)) < ring) continue;
        const float value = Median(Autocorrelation(noise, down, across));
        if (std::abs(value) < kNegligible) continue;
        by_shift(kReach + down, kReach + across) = by_shift(kReach - down, kReach - across) = value;
        largest = std::max(largest, std::abs(value));
      }
    }
    if (ring == 1 && largest < kFaint) return {};
    if (ring == kMeasuredReach && largest > 2 * kFaint) return {};
    if (largest == 0) break;
  }
  by_shift(kReach, kReach) = 1;
  return {WithPositiveSpectrum(by_shift)};
}

}  // namespace frhd
