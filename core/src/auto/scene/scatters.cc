#include "auto/scene/scatters.h"

#include <algorithm>
#include <numbers>
#include <vector>

#include "auto/model/completion.h"
#include "base/batches.h"
#include "math/images.h"
#include "math/lines.h"

namespace frhd {
namespace {

using Eigen::Index;

// Columns are laid end to end until they are this long, as short dot products are slow.
constexpr size_t kBatchRows = 448;
// Each task has its own sums, so it must have enough pixels to pay for them.
constexpr size_t kTaskPixels = 1024;
constexpr size_t kTaskPixelsPerBand = 2;
constexpr double kNoWeight = 1e-9;

// The lower triangle of a Gram matrix, or else its pixels, if it has no room for that. One more
// line than there are bands holds the pixels' weights, so its products are the bands' sums.
struct Gram {
  void Add(const Cube& lines) {
    const Lines all{lines.line(0), lines.bands()};
    if (products.size() > 0) {
      AddDotProducts(all, all, lines.stride(), /*lower_only=*/true, products.data());
      return;
    }
    const auto image = ColumnImage(lines, 0);
    for (Index row = 0; row < image.rows(); ++row) {
      if (!image.row(row).isZero(0)) pixels.emplace_back(image.row(row));
    }
  }
  void operator+=(const Gram& other) {
    products += other.products;
    pixels.insert(pixels.end(), other.pixels.begin(), other.pixels.end());
    count += other.count;
  }

  // The last row of the matrix.
  Eigen::VectorXd Sums(Index bands) const {
    if (products.size() > 0) return products.row(bands);
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(bands + 1);
    for (const Eigen::VectorXf& pixel : pixels) sums += (pixel[bands] * pixel).cast<double>();
    return sums;
  }

  Eigen::MatrixXd products;
  std::vector<Eigen::VectorXf> pixels;
  double count = 0;
};

// The side of the Gram matrices, which is 0 if the pixels take far less work.
Index GramSide(const Shape& shape) {
  constexpr size_t kManyBands = 300;
  return shape.bands > kManyBands && 2 * shape.pixels() < shape.bands
             ? 0
             : static_cast<Index>(shape.bands) + 1;
}

struct Grams {
  Grams(Index side, bool with_fine)
      : pixels{Eigen::MatrixXd::Zero(side, side)},
        coarse(pixels),
        fine(with_fine ? pixels : Gram{}) {}

  void operator+=(const Grams& other) {
    pixels += other.pixels;
    coarse += other.coarse;
    fine += other.fine;
    means += other.means;
  }

  Gram pixels;
  Gram coarse;
  Gram fine;
  double means = 0;  // How many columns had their own taken off.
};

// A pixel's variance over the usual one, in the mean of its bands, as a function of its
// coefficients.
struct RelativeVariance {
  RelativeVariance(const Spectra& spectra, const std::vector<BandNoise>& noise) {
    Eigen::VectorXf growth = Eigen::VectorXf::Zero(spectra.mean.size());
    for (Index b = 0; b < std::ssize(noise); ++b) {
      growth[b] = noise[b].slope / noise[b].variance / static_cast<float>(noise.size());
      constant += growth[b] * (spectra.mean[b] - noise[b].level);
    }
    slopes = spectra.basis.transpose() * growth;
  }

  bool IsConstant() const { return slopes.isZero(0); }

  float constant = 1;
  Eigen::VectorXf slopes;
};

// 1 for each pixel of a column that is present, unless it lacks far more bands than most do. Such a
// gap is filled from the fit alone, whose errors there would come back as components.
Eigen::ArrayXf WellMeasured(const Evidence& evidence, size_t column) {
  constexpr float kFarMore = 0.05F;
  constexpr float kDeviations = 4;
  const size_t length = evidence.samples.stride();
  const auto bands = static_cast<float>(evidence.samples.bands());
  std::vector<uint32_t> sums(length);
  for (size_t band = 0; band < evidence.samples.bands(); ++band) {
    const uint8_t* trust = evidence.trust.line(column, band);
    for (size_t row = 0; row < length; ++row) sums[row] += trust[row];
  }
  const float usual = std::min(evidence.information.mean(), 1.0F);
  const float least = usual - kFarMore - kDeviations * std::sqrt(usual * (1 - usual) / bands);
  const auto size = static_cast<Index>(length);
  const auto shares =
      Eigen::ArrayX<uint32_t>::Map(sums.data(), size).cast<float>() / (TrustMap::kCertain * bands);
  return (shares > (bands < kFewBands ? -1 : least))
      .select(Eigen::ArrayXf::Map(evidence.present.line(column), size), 0);
}

// A few columns of the Completion, and their Haar transform.
class Batch {
 public:
  static size_t Columns(const Cube& samples) {
    return 2 * ((kBatchRows + 2 * samples.stride() - 1) / (2 * samples.stride()));
  }

  Batch(const Evidence& evidence, const SceneFit& scene, const RelativeVariance& variance,
        ScatterRequest request, Eigen::MatrixXd& column_sums)
      : evidence_(evidence),
        scene_(scene),
        variance_(variance),
        request_(request),
        column_sums_(column_sums),
        completion_(evidence, scene),
        length_(evidence.samples.stride()),
        bands_(evidence.samples.bands()),
        columns_(Columns(evidence.samples)),
        variances_({length_, 2, 1}),
        weights_({length_, 1, 1}),
        pixels_({columns_ * length_, 1, bands_ + 1}),
        coarse_({columns_ * length_ / 4, 1, bands_ + 1}),
        fine_({request.with_fine ? columns_ * length_ / 2 : 0, 1, bands_ + 1}) {}

  void Add(size_t index, Grams& grams) {
    for (size_t place = 0; place < columns_; place += 2) {
      for (const size_t i : {place, place + 1}) Fetch(index * columns_ + i, i, grams);
      Transform(place / 2, grams);
      for (const size_t i : {place, place + 1}) Weigh(i, grams);
    }
    grams.pixels.Add(pixels_);
    grams.coarse.Add(coarse_);
    if (request_.with_fine) grams.fine.Add(fine_);
  }

 private:
  auto Column(size_t place) {
    const auto length = static_cast<Index>(length_);
    return ColumnImage(pixels_, 0).middleRows(static_cast<Index>(place) * length, length);
  }

  void Fetch(size_t column, size_t place, Grams& grams) {
    constexpr float kLeastRelative = 0.25F;  // The darkest pixels' own noise sets their estimates.
    auto lines = Column(place);
    auto variances = ColumnImage(variances_, place % 2).col(0);
    if (column >= evidence_.samples.columns()) {
      lines.setZero();
      variances.setZero();
      return;
    }
    const Eigen::ArrayXf present = WellMeasured(evidence_, column);
    CombineLines({scene_.coefficients.line(column), scene_.spectra.rank()}, variance_.slopes.data(),
                 length_, variances.data(), 1);
    variances = present * (variances + variance_.constant).max(kLeastRelative);
    completion_.Write(column, lines.data(), pixels_.stride());
    lines.rightCols(1) = present;
    if (present.sum() < Eigen::ArrayXf::Map(evidence_.present.line(column), lines.rows()).sum()) {
      lines.colwise() *= present;
    }
    const float count = present.sum();
    if (!request_.within_columns || count == 0) return;
    auto sums = column_sums_.col(static_cast<Index>(column));
    sums[lines.cols() - 1] = count;
    for (Index band = 0; band + 1 < lines.cols(); ++band) {
      const float sum = lines.col(band).sum();
      lines.col(band) -= sum / count * present;
      sums[band] = sum;
    }
    grams.means += 1;
  }

  // A square counts if all its pixels do. Those of the fine detail overlap down the column, as the
  // noise needs all the pixels that it can get.
  void Transform(size_t pair, Grams& grams) {
    float* weights = weights_.line(0);
    const float* left = variances_.line(0);
    const float* right = variances_.line(1);
    for (size_t i = 0; i + 1 < length_; ++i) {
      const bool whole = left[i] * left[i + 1] * right[i] * right[i + 1] > 0;
      weights[i] = whole ? 1 / std::sqrt(left[i] + left[i + 1] + right[i] + right[i + 1]) : 0;
      grams.fine.count += whole ? 1 : 0;
      grams.coarse.count += whole && i % 2 == 0 ? 1 : 0;
    }
    for (size_t line = 0; line <= bands_; ++line) {
      left = pixels_.line(0, line) + 2 * pair * length_;
      right = left + length_;
      float* coarse = coarse_.line(0, line) + pair * length_ / 2;
      for (size_t i = 0; i < length_ / 2; ++i) {
        coarse[i] =
            weights[2 * i] * (left[2 * i] + right[2 * i] + left[2 * i + 1] + right[2 * i + 1]);
      }
      if (!request_.with_fine) continue;
      float* fine = fine_.line(0, line) + pair * length_;
      for (size_t i = 0; i + 1 < length_; ++i) {
        fine[i] = weights[i] * (left[i] - right[i] - left[i + 1] + right[i + 1]);
      }
    }
  }

  void Weigh(size_t place, Grams& grams) {
    auto weights = ColumnImage(variances_, place % 2).col(0);
    grams.pixels.count += static_cast<double>((weights > 0).count());
    if (variance_.IsConstant()) return;
    weights = (weights > 0).select(1 / weights.sqrt(), 0);
    Column(place).colwise() *= weights;
  }

  const Evidence& evidence_;
  const SceneFit& scene_;
  const RelativeVariance& variance_;
  const ScatterRequest request_;
  Eigen::MatrixXd& column_sums_;  // Of those that were taken off, and of the marks.
  Completion completion_;
  const size_t length_;
  const size_t bands_;
  const size_t columns_;
  Cube variances_;  // The RelativeVariance of a pair of columns, and zero where there is no pixel.
  Cube weights_;
  Cube pixels_;
  Cube coarse_;
  Cube fine_;
};

// `means` is how many were taken off, and `gain` is the variance of noise that has 1 in a pixel.
Scatter FromGram(const Gram& gram, Index bands, double means, double gain, double redundancy) {
  const Eigen::VectorXd sums = gram.Sums(bands);
  const Eigen::VectorXd mean = sums.head(bands) / (sums[bands] + kNoWeight);
  const double freedom = std::max(gram.count - std::max(means, 1.0), 1.0);
  if (gram.products.size() == 0) {
    Eigen::MatrixXf spectra =
        Eigen::MatrixXf::Zero(bands, std::max<Index>(std::ssize(gram.pixels), 1));
    for (Index i = 0; i < std::ssize(gram.pixels); ++i) {
      spectra.col(i) = gram.pixels[i].head(bands) - gram.pixels[i][bands] * mean.cast<float>();
    }
    return {{},
            std::max(freedom / redundancy, 1.0),
            spectra / static_cast<float>(std::sqrt(freedom * gain))};
  }
  Eigen::MatrixXd covariance =
      gram.products.topLeftCorner(bands, bands).selfadjointView<Eigen::Lower>();
  covariance.noalias() -= mean * sums.head(bands).transpose();
  covariance /= freedom * gain;
  covariance.diagonal() = covariance.diagonal().array().max(0) + kLeastVariance;
  return {covariance, std::max(freedom / redundancy, 1.0)};
}

}  // namespace

Scatters MeasureScatters(const Evidence& evidence, const SceneFit& scene, const NoiseModel& noise,
                         ScatterRequest request, Monitor& monitor) {
  const PixelCorrelation& correlation = noise.pixel_correlation;
  const RelativeVariance variance(scene.spectra, noise.bands);
  const Cube& samples = evidence.samples;
  const auto bands = static_cast<Index>(samples.bands());
  const size_t width = Batch::Columns(samples);
  const size_t batches = (samples.columns() + width - 1) / width;
  const size_t per_task = std::max<size_t>(
      std::max(kTaskPixels, kTaskPixelsPerBand * samples.bands()) / (width * samples.stride()), 1);
  const size_t work = per_task * width * samples.stride() * samples.bands() * samples.bands() / 2;
  Grams grams(GramSide(samples.shape()), request.with_fine);
  Eigen::MatrixXd column_sums =
      Eigen::MatrixXd::Zero(bands + 1, static_cast<Index>(samples.columns()));
  InBatches((batches + per_task - 1) / per_task, work, monitor, [&](Block tasks) {
    grams = ParallelSum(tasks.end - tasks.begin, std::move(grams), [&](Block block) {
      Grams part(GramSide(samples.shape()), request.with_fine);
      Batch batch(evidence, scene, variance, request, column_sums);
      const size_t end = std::min((tasks.begin + block.end) * per_task, batches);
      for (size_t i = (tasks.begin + block.begin) * per_task; i < end; ++i) batch.Add(i, part);
      return part;
    });
  });

  const Eigen::VectorXd sums = grams.pixels.Sums(bands);
  const double weight = sums[bands] + kNoWeight;
  const double means = grams.means;
  const Eigen::Vector2f sum = Eigen::Vector2f(1, 1) / std::numbers::sqrt2_v<float>;
  const Eigen::Vector2f difference(sum[0], -sum[1]);
  const double redundancy = correlation.Redundancy();
  const double coarse_gain = correlation.Gain(sum, sum);
  Scatters scatters{.mean = scene.spectra.mean + (sums.head(bands) / weight).cast<float>(),
                    .pixels = FromGram(grams.pixels, bands, means, 1, redundancy),
                    .coarse = FromGram(grams.coarse, bands, means / 2, coarse_gain,
                                       std::max(redundancy / coarse_gain, 1.0))};
  scatters.mean += (column_sums.topRows(bands).rowwise().sum() / std::max(grams.pixels.count, 1.0))
                       .cast<float>();
  if (request.within_columns) scatters.column_sums = std::move(column_sums);
  if (request.with_fine) {
    constexpr double kOverlap = 1.5;  // Neighbours correlate by −½, so Σρ² is this.
    scatters.fine =
        FromGram(grams.fine, bands, 0, correlation.Gain(difference, difference), kOverlap);
  }
  return scatters;
}

}  // namespace frhd
