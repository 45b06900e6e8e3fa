#include "auto/adapt/unevenness.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "auto/model/noise.h"
#include "base/parallel.h"
#include "math/images.h"
#include "math/median.h"
#include "samples/reader.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

constexpr float kClear = 2.2F;  // A ratio of variances. Less costs the result little.

// Two measures of each square's variance, up to factors: from its bands, and from the steps between
// them. Medians are hardly moved by lines or impulses. Both are zero if most samples are missing.
Eigen::ArrayX2f Variances(const DetailSample& sample, const Eigen::MatrixXf& detail) {
  const ArrayXXf rest = sample.Rest(detail).transpose();
  Eigen::ArrayX2f variances = Eigen::ArrayX2f::Zero(detail.rows(), 2);
  std::vector<float> sizes, steps;
  for (Index i = 0; i < detail.rows(); ++i) {
    sizes.clear();
    steps.clear();
    for (Index b = 1; b < detail.cols(); ++b) {
      if (detail(i, b) == 0) continue;
      sizes.push_back(std::abs(rest(b, i)));
      steps.push_back(std::abs(rest(b, i) - rest(b - 1, i)));
    }
    if (2 * std::ssize(sizes) > detail.cols()) variances.row(i) << Median(sizes), Median(steps);
  }
  return variances.square();
}

// The variance that a square has at each brightness: a line through the darker and the brighter.
struct UsualVariance {
  UsualVariance(const ArrayXf& variances, const ArrayXf& brightness) {
    std::vector<Index> order;
    for (Index i = 0; i < variances.size(); ++i) {
      if (variances[i] > 0) order.push_back(i);
    }
    std::ranges::stable_sort(order, {}, [&](Index i) { return brightness[i]; });
    const std::vector<Index> dark(order.begin(), order.begin() + std::ssize(order) / 2),
        bright(order.end() - std::ssize(order) / 4, order.end());
    const float rise = Median(brightness(bright).eval()) - Median(brightness(dark).eval());
    line.variance = Median(variances(dark).eval());
    line.level = Median(brightness(dark).eval());
    line.slope =
        rise > 0 ? std::max(Median(variances(bright).eval()) - line.variance, 0.0F) / rise : 0;
  }

  ArrayXf At(const ArrayXf& brightness) const {
    return line.variance + line.slope * (brightness - line.level).max(0) + kLeastVariance;
  }

  BandNoise line;
};

// Whether whole runs of squares are clearly noisier than the rest.
bool MayBeUneven(const DetailSample& sample, const ArrayXf& ratios) {
  constexpr Index kOneIn = 50;
  const ArrayXf least =
      ratios.reshaped(sample.run, ratios.size() / sample.run).colwise().minCoeff();
  return kOneIn * (least > kClear).count() > least.size();
}

// The median of those within `reach` that are not zero.
ArrayXXf LocalMedians(const ArrayXXf& image, Index reach) {
  ArrayXXf medians = image;
  ParallelFor(image.cols(), [&](size_t c) {
    const auto column = static_cast<Index>(c);
    std::vector<float> near;
    for (Index row = 0; row < image.rows(); ++row) {
      near.clear();
      for (Index i = -reach; i <= reach; ++i) {
        for (Index j = -reach; j <= reach; ++j) {
          const float value =
              image(Mirror(row + i, image.rows()), Mirror(column + j, image.cols()));
          if (value > 0) near.push_back(value);
        }
      }
      medians(row, column) = Median(near);
    }
  });
  return medians;
}

}  // namespace

ArrayXXf FindUnevenness(const Cube& cube, const DetailSample& sample) {
  constexpr Index kLeastSquares = 100;
  constexpr Index kManyBands = 100;  // They measure a square's noise so well that edges stay sharp.
  constexpr float kMostEqual = 0.3F;  // With more, the samples are a few counts, or gaps.
  constexpr float kUnclear = 1.4F;
  const Eigen::MatrixXf& detail = sample.detail;
  const Index measured = (detail.array() != 0).rowwise().any().count();
  if (detail.cols() < kFewBands || measured < kLeastSquares ||
      static_cast<float>((detail.array() != 0).count()) <
          (1 - kMostEqual) * static_cast<float>(measured * detail.cols())) {
    return {};
  }
  const Eigen::ArrayX2f sampled = Variances(sample, detail);
  const UsualVariance of_bands(sampled.col(0), sample.brightness),
      of_steps(sampled.col(1), sample.brightness);
  // More noise raises both measures alike. Texture is smooth along the spectrum, and does not.
  const auto ratios = [&](const Eigen::ArrayX2f& variances, const ArrayXf& brightness) -> ArrayXf {
    constexpr float kMostApart = 3;
    const ArrayXf bands = variances.col(0) / of_bands.At(brightness);
    const ArrayXf steps = variances.col(1) / of_steps.At(brightness);
    return (bands > kMostApart * steps).select(steps.min(1), steps);
  };
  if (!MayBeUneven(sample, ratios(sampled, sample.brightness))) return {};

  const size_t down = SquaresAlong(cube.rows());
  ArrayXXf squares(down, SquaresAlong(cube.columns()));
  ParallelFor(squares.cols(), [&](size_t column) {
    squares.col(static_cast<Index>(column)) =
        ratios(Variances(sample, SquareDetail(cube, column, 0, down)),
               SquareBrightness(cube, column, 0, down));
  });
  // The scene's edges and small objects raise a few squares too, so a wide median is the judge.
  const ArrayXXf wide = LocalMedians(squares, 3);
  constexpr Index kOneIn = 100;
  constexpr float kPastNoise = 1000;  // Then the usual place has none, and the rest is scene.
  if (kOneIn * (wide > kClear).count() < wide.size() || wide.maxCoeff() > kPastNoise) return {};
  squares = LocalMedians(squares, detail.cols() < kManyBands ? 2 : 1);
  // A pixel has the largest of its four squares, as those across an edge have only a part of it.
  const auto largest = [&](const ArrayXXf& of, Index row, Index column, Index reach) {
    const Index top = std::clamp<Index>(row - reach, 0, of.rows() - 1);
    const Index left = std::clamp<Index>(column - reach, 0, of.cols() - 1);
    return of
        .block(top, left, std::min(row + reach, of.rows()) - top,
               std::min(column + reach, of.cols()) - left)
        .maxCoeff();
  };
  return ArrayXXf::NullaryExpr(
      static_cast<Index>(cube.rows()), static_cast<Index>(cube.columns()),
      [&](Index row, Index column) {
        const float ratio =
            std::min(largest(squares, row, column, 1), largest(wide, row, column, 4));
        const float sure = std::clamp((ratio - kUnclear) / (kClear - kUnclear), 0.0F, 1.0F);
        return std::sqrt(1 + sure * (ratio - 1));
      });
}

ArrayXf BandMedians(const Cube& cube) {
  constexpr size_t kPixels = 512;
  return ArrayXf::NullaryExpr(static_cast<Index>(cube.bands()), [&](Index band) {
    std::vector<float> values;
    ForSomePixels(cube.shape(), kPixels, [&](size_t row, size_t column) {
      if (!std::isnan(cube.at(row, column, band))) values.push_back(cube.at(row, column, band));
    });
    return Median(std::move(values));
  });
}

void ScalePixels(const ArrayXXf& factors, const ArrayXf& centres, Cube& cube) {
  ParallelFor(cube.bands(), [&](size_t band) {
    const float centre = centres[static_cast<Index>(band)];
    auto image = BandImage(cube, band);
    image = (factors == 1).select(image, centre + factors * (image - centre));
  });
}

}  // namespace frhd
