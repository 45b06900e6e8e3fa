#include "auto/stripes/slant.h"

#include <Eigen/Core>
#include <algorithm>
#include <numbers>
#include <vector>

#include "base/parallel.h"
#include "math/images.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/stripes/slant.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// For lines that fall by each number of rows from −columns to +columns on their way across `image`:
// the energy of the sums of the signs of its vertical differences, over that of coin tosses.
void ScoreSlopes(const Eigen::ArrayXXf& image, float* scores) {
  using Eigen::Index;
  const Index rows = image.rows() - 1;
  const Index columns = image.cols();
  constexpr auto kStep = static_cast<Index>(2 * kLanes);
  const Index margin = columns + kStep;
  Eigen::ArrayXXf signs = Eigen::ArrayXXf::Zero(rows + 2 * margin, columns);
  signs.middleRows(margin, rows) = (image.bottomRows(rows) - image.topRows(rows)).sign();
  const float tosses = std::max(signs.square().sum(), 1.0F);
  std::vector<const float*> starts(columns);
  for (Index fall = -columns; fall <= columns; ++fall) {
    const float slope = static_cast<float>(fall) / static_cast<float>(columns);
    for (Index column = 0; column < columns; ++column) {
      const float row = static_cast<float>(margin) + slope * static_cast<float>(column) + 0.5F;
      starts[column] = &signs(static_cast<Index>(row) - std::max<Index>(fall, 0), column);
    }
    Vector energy = All(0);
    for (Index line = 0; line < rows + std::abs(fall); line += kStep) {
      Vector upper = All(0);
      Vector lower = All(0);
      for (const float* start : starts) {
        upper += hn::LoadU(kFloats, start + line);
        lower += hn::LoadU(kFloats, start + line + kLanes);
      }
      energy += upper * upper + lower * lower;
    }
    *scores++ = Sum(energy) / tosses;
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(ScoreSlopes);

namespace {

using Eigen::Index;

// A band less the mean of those beside it, in a square of at most `side` in the image's middle.
Eigen::ArrayXXf Contrast(const Cube& cube, size_t band, Index side) {
  const auto middle = [&](Index other) {
    const auto image = BandImage(cube, Mirror(other, static_cast<Index>(cube.bands())));
    const Index rows = std::min(side, image.rows());
    const Index columns = std::min(side, image.cols());
    return image.block((image.rows() - rows) / 2, (image.cols() - columns) / 2, rows, columns)
        .eval();
  };
  const auto own = static_cast<Index>(band);
  return middle(own) - (middle(own - 1) + middle(own + 1)) / 2;
}

// The energy that the means along thin lines explain.
double LineEnergy(const Eigen::ArrayXXf& image, const Slant& slant) {
  constexpr double kLinesPerPixel = 4;
  const auto reach = static_cast<double>(image.rows() + image.cols());
  Eigen::Array2Xd lines = Eigen::Array2Xd::Zero(2, std::lround(2 * reach * kLinesPerPixel));
  for (Index column = 0; column < image.cols(); ++column) {
    for (Index row = 0; row < image.rows(); ++row) {
      const double place = (slant.Across(row, column) + reach) * kLinesPerPixel + 0.5;
      lines.col(static_cast<Index>(place)) += Eigen::Array2d(image(row, column), 1);
    }
  }
  return (lines.row(0).square() / lines.row(1).max(1) -
          (lines.row(1) > 0).cast<double>() * image.square().mean())
      .sum();
}

// Tries angles on either side, on ever more of the image and in ever finer steps.
Slant Sharpen(const Cube& cube, size_t band, Index first_side, Slant slant) {
  constexpr Index kTries = 8;
  constexpr double kStep = 0.2;  // Pixels, at the far end of a line.
  constexpr Index kLargestSide = 2048;
  const Index extent =
      std::min<Index>(static_cast<Index>(std::max(cube.rows(), cube.columns())), kLargestSide);
  for (Index side = first_side; side < 8 * extent; side *= 2) {
    const Eigen::ArrayXXf image = Contrast(cube, band, std::min(side, extent));
    const auto nearby = [&](Index i) {
      return Slant(slant.angle() +
                   kStep * static_cast<double>(i - kTries) / static_cast<double>(side));
    };
    Eigen::ArrayXd energies(2 * kTries + 1);
    ParallelFor(energies.size(), [&](size_t i) {
      energies[static_cast<Index>(i)] = LineEnergy(image, nearby(static_cast<Index>(i)));
    });
    Index best = 0;
    energies.maxCoeff(&best);
    slant = nearby(best);
  }
  return slant;
}

}  // namespace

std::optional<Slant> FindSlant(const Cube& cube) {
  constexpr Index kLeastSide = 24;
  constexpr Index kSearchedSide = 112;
  constexpr float kLeastScore = 2;  // Coin tosses score 1.
  constexpr size_t kSearchedBands = 32;
  const Index rows = std::min(static_cast<Index>(cube.rows()), kSearchedSide);
  const Index columns = std::min(static_cast<Index>(cube.columns()), kSearchedSide);
  if (std::min(rows, columns) < kLeastSide || cube.bands() < 3) return std::nullopt;

  // Lines nearer to the rows come first, then those nearer to the columns.
  const Index flat = 2 * columns + 1;
  // A band's contrast shows the stripes of its neighbours too.
  const size_t band_step = std::clamp<size_t>(cube.bands() / kSearchedBands, 1, 3);
  Eigen::ArrayXXf scores(flat + 2 * rows + 1, (cube.bands() + band_step - 1) / band_step);
  ParallelFor(scores.cols(), [&](size_t i) {
    const Eigen::ArrayXXf image = Contrast(cube, i * band_step, kSearchedSide);
    float* own = &scores(0, static_cast<Index>(i));
    HWY_DYNAMIC_DISPATCH(ScoreSlopes)(image, own);
    HWY_DYNAMIC_DISPATCH(ScoreSlopes)(image.transpose(), own + flat);
  });
  // Stripes along the columns lift the directions near theirs too: keep only the peaks.
  const Index upright = flat + rows;
  Eigen::ArrayXf evidence = (scores - 1).max(0).square().rowwise().sum();
  const Eigen::ArrayXf unmasked = evidence;
  for (Index step = 0; step <= rows; ++step) {
    for (const Index side : {-1, 1}) {
      const Index index = upright + side * step;
      if (step <= 2 || unmasked[index] < 2 * unmasked[upright + side * (step / 2)])
        evidence[index] = 0;
    }
  }
  Index best = 0;
  Index band = 0;
  evidence.maxCoeff(&best);
  if (scores.row(best).maxCoeff(&band) < kLeastScore) return std::nullopt;
  const auto angle = [](Index sideways, Index down) {
    return std::atan2(static_cast<double>(sideways), static_cast<double>(down));
  };
  if (best == columns) return Slant(std::numbers::pi / 2);
  const Slant rough(best < flat ? angle(columns, best - columns) : angle(best - upright, rows));
  return Sharpen(cube, band * band_step, std::max(rows, columns), rough);
}

}  // namespace frhd
#endif
