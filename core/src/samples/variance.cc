#include "samples/variance.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/monitor.h"
#include "math/median.h"
#include "samples/reader.h"

namespace frhd {
namespace {

// One band, as rows × columns of the cube. NaN marks a missing sample.
Eigen::ArrayXXd ReadBand(const SampleReader& reader, size_t band, const Shape& cube) {
  const Shape& own = reader.shape();
  Eigen::ArrayXXd image(own.rows, own.columns);
  for (size_t column = 0; column < own.columns; ++column) {
    reader.Read(0, column, band, own.rows, &image(0, static_cast<Eigen::Index>(column)));
  }
  if ((image < 0).any()) {
    throw Failure{absl::InvalidArgumentError(
        fmt::format("the variance has {:.6g} in band {}, but must not be negative",
                    (image < 0).select(image, 0).minCoeff(), band))};
  }
  return image.replicate(static_cast<Eigen::Index>(cube.rows / own.rows),
                         static_cast<Eigen::Index>(cube.columns / own.columns));
}

void MarkMissing(const Input& input, const Eigen::ArrayXX<bool>& gaps, size_t band,
                 std::vector<uint8_t>& missing) {
  const Shape& shape = input.cube.shape;
  const Strides& strides = input.cube.strides;
  if (missing.empty()) {
    missing.resize(strides.Offset(shape.rows - 1, shape.columns - 1, shape.bands - 1) + 1);
    if (input.missing != nullptr) std::copy_n(input.missing, missing.size(), missing.data());
  }
  for (Eigen::Index i = 0; i < gaps.size(); ++i) {
    if (gaps(i)) missing[strides.Offset(i % gaps.rows(), i / gaps.rows(), band)] = 1;
  }
}

Eigen::ArrayXXf Levels(const Eigen::ArrayXXf& variances) {
  constexpr float kMostLevel = 1000;
  constexpr float kAlike = 1.1F;
  constexpr size_t kQuietOneIn = 10;
  std::vector<float> known;
  std::ranges::copy_if(variances.reshaped(), std::back_inserter(known),
                       [](float one) { return one > 0; });
  if (known.empty()) return {};
  const auto quiet = known.begin() + static_cast<ptrdiff_t>(known.size() / kQuietOneIn);
  std::ranges::nth_element(known, quiet);
  // The solver takes what lies far outside a band's range for wild, so no pixel is enlarged much.
  const Eigen::ArrayXXf levels =
      (variances > 0).select((variances / *quiet).sqrt().max(0.7F).min(kMostLevel), 1);
  return levels.maxCoeff() > kAlike ? levels : Eigen::ArrayXXf();
}

}  // namespace

absl::Status ValidateVariance(const Variance& variance, const Shape& cube) {
  const Shape& own = variance.cube.shape;
  const auto fits = [](size_t size, size_t wanted) { return size == wanted || size == 1; };
  if (variance.cube.data != nullptr && fits(own.rows, cube.rows) &&
      fits(own.columns, cube.columns) && fits(own.bands, cube.bands)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      fmt::format("the variance is {} x {} x {}, but each axis must have the size of the cube's {} "
                  "x {} x {}, or 1",
                  own.rows, own.columns, own.bands, cube.rows, cube.columns, cube.bands));
}

KnownVariance ReadVariance(const Input& input) {
  const Variance variance = input.variance.value_or(Variance{});
  const SampleReader reader({.cube = variance.cube, .no_data = variance.no_data});
  const Shape& shape = input.cube.shape;
  const size_t repeats = shape.bands / reader.shape().bands;
  KnownVariance known;
  Eigen::ArrayXXf sums = Eigen::ArrayXXf::Zero(static_cast<Eigen::Index>(shape.rows),
                                               static_cast<Eigen::Index>(shape.columns));
  Eigen::ArrayXXf counts = sums;
  for (size_t band = 0; band < reader.shape().bands; ++band) {
    const Eigen::ArrayXXd image = ReadBand(reader, band, shape);
    const Eigen::ArrayXX<bool> gaps = image.isNaN();
    for (size_t i = 0; i < repeats && gaps.any(); ++i)
      MarkMissing(input, gaps, band + i, known.missing);
    // A mean of logarithms, so that neither a line nor a flagged sample speaks for its pixel.
    const Eigen::ArrayXXf logarithms = image.log().cast<float>();
    std::vector<float> finite;
    std::ranges::copy_if(logarithms.reshaped(), std::back_inserter(finite),
                         [](float one) { return std::isfinite(one); });
    sums += (image > 0).select(logarithms - Median(std::move(finite)), 0);
    counts += (image > 0).cast<float>();
  }
  known.levels = Levels((counts > 0).select((sums / counts).exp(), 0));
  return known;
}

}  // namespace frhd
