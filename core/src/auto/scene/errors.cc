#include "auto/scene/errors.h"

#include <algorithm>
#include <cmath>

#include "auto/spatial/smooth.h"
#include "base/batches.h"
#include "invariant.h"
#include "math/images.h"
#include "math/lines.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

// The columns of ComponentMeans.
enum Sum : Index { kPixels, kValue, kSquare, kError, kExcess, kSums };

// These were fitted to the errors of eleven cubes under four kinds of noise.
constexpr float kRoughness = 0.45F;  // Turns a coefficient's squared steps into a Wiener gain.
constexpr float kCalmest = 0.001F;   // The least such gain.
constexpr float kFaintEvenly = 0.8F;
constexpr float kFaintWithWeak = 0.6F;
constexpr float kWeakPower = 6;  // Of a component that counts as half weak.
constexpr float kIfCorrelated = 2.3F;
constexpr float kInSpectra = 0.4F;  // Of the noise of a spectrum, once it is smoothed.
constexpr float kNovelty = 0.25F;   // Unusual spectra have more of what the basis misses.
// A sample that was measured shows any large feature, which is then put back. A gap does not.
constexpr float kInGap = 0.5F;

// The variance that is added where a sample was replaced, for the chance that it was scene after
// all. That is slight where the band has many impulses.
float DoubtOfImpulses(float impulse_share) {
  constexpr float kDoubt = 0.04F;
  constexpr float kRare = 1e-4F;
  return kDoubt * kRare / (impulse_share + kRare);
}

}  // namespace

ErrorModel::ErrorModel(const SceneFit& scene, const Model& model, const Beliefs& noisy,
                       float strength, const ArrayXf& kept_share, const Cube& present)
    : scene_(scene),
      noise_(model.noise),
      strength_(strength),
      kept_share_(kept_share),
      basis_by_band_(scene.spectra.basis.transpose()) {
  const Index bands = basis_by_band_.cols();
  const ArrayXXf means = ComponentMeans(noisy, present);
  power_ = means.col(kSquare) + kLeastVariance;

  // Components below the NoiseEdge cannot be found. Their power is taken to go on from that of the
  // weakest that were, and to lie mostly in the same bands.
  const Eigen::MatrixXf squares = scene.spectra.basis.cwiseAbs2();
  const ArrayXf usual = scene.spectra.scale.array().square();
  const ArrayXf weak = (squares * (1 + power_ / kWeakPower).inverse().matrix()).array() / usual;
  const BandCorrelation& correlation = noise_.band_correlation;
  const float unseen =
      std::sqrt(static_cast<float>(static_cast<double>(bands) /
                                   std::max(model.elsewhere.pixels.freedom, 1.0))) *
      (1 + (correlation.independent()
                ? 0
                : kIfCorrelated * std::abs(correlation.by_lag.row(0).mean())));
  faint_share_ =
      unseen * kFaintEvenly * static_cast<float>(power_.size()) / static_cast<float>(bands);
  // The mean and the spectra hold a share of every pixel's noise, which counts if the pixels are
  // few.
  const auto pixels = static_cast<float>(std::max(model.elsewhere.pixels.freedom, 1.0));
  faint_share_ += std::min(static_cast<float>(bands) / pixels, 1.0F) / pixels *
                  (1 + kInSpectra * static_cast<float>(power_.size())) / (1 + kNovelty);
  faint_ = unseen * kFaintWithWeak * weak * (weak / (weak.mean() + kLeastVariance)).sqrt() * usual;

  const auto in_bands = [&](const ArrayXf& of_components) -> ArrayXf {
    return squares * of_components.max(0).matrix();
  };
  const ArrayXf noise =
      ArrayXf::NullaryExpr(bands, [&](Index b) { return noise_.bands[b].variance; });
  by_band_ = {.signal = in_bands(power_ - means.col(kValue).square()),
              .noise = noise,
              .left = in_bands(means.col(kError)) + kept_share.square() * noise,
              .faint = (1 + kNovelty) * (faint_share_ * noise + faint_),
              .lost = in_bands(means.col(kExcess)) + scene.spectra.left_out.array()};
}

ArrayXXf ErrorModel::ComponentMeans(const Beliefs& noisy, const Cube& present) const {
  constexpr size_t kEnoughPixels = 16384;
  const Cube& smooth = scene_.coefficients;
  const size_t columns = std::clamp<size_t>(kEnoughPixels / smooth.rows(), 1, smooth.columns());
  const ArrayXXf zero = ArrayXXf::Zero(basis_by_band_.rows(), kSums);
  ArrayXXf means = ParallelSum(columns, zero, [&](Block block) {
    ArrayXXf part = zero;
    for (size_t i = block.begin; i < block.end; ++i) {
      const size_t column = (2 * i + 1) * smooth.columns() / (2 * columns);
      // Absent pixels have their neighbours' values, and count only if there are no others.
      const ArrayXf weight = ColumnImage(present, column).col(0).max(1e-6F);
      const auto sum = [&](const ArrayXXf& of) -> ArrayXf {
        return (of.colwise() * weight).colwise().sum();
      };
      const auto values = ColumnImage(smooth, column);
      part.col(kPixels) += weight.sum();
      part.col(kValue) += sum(values);
      part.col(kSquare) += sum(values.square());
      part.col(kError) += sum(CoefficientErrors(noisy.variance, column));
      // A filter that removes more than the noise's power has removed scene.
      part.col(kExcess) += sum((ColumnImage(noisy.mean, column) - values).square() -
                               ColumnImage(noisy.variance, column) / VarianceScale(strength_));
    }
    return part;
  });
  means.colwise() /= means.col(kPixels).eval();
  return means;
}

// A Wiener filter's error is its gain times the noise. The gain shows in the steps that it leaves
// between neighbouring pixels: there are none where it averaged many, and large ones at an edge.
ArrayXXf ErrorModel::CoefficientErrors(const Cube& noisy_variance, size_t column) const {
  const Cube& smooth = scene_.coefficients;
  const auto own = ColumnImage(smooth, column);
  const Index rows = own.rows();
  ArrayXXf steps = ArrayXXf::Zero(rows, own.cols());
  for (const Index side : {-1, 1}) {
    const Index beside =
        Mirror(static_cast<Index>(column) + side, static_cast<Index>(smooth.columns()));
    steps += (ColumnImage(smooth, beside) - own).square();
  }
  if (rows > 1) {
    const ArrayXXf down = (own.bottomRows(rows - 1) - own.topRows(rows - 1)).square();
    steps.topRows(rows - 1) += down;
    steps.bottomRows(rows - 1) += down;
    steps.row(0) += down.row(0);
    steps.row(rows - 1) += down.row(rows - 2);
  }
  const ArrayXXf variance = ColumnImage(noisy_variance, column) / VarianceScale(strength_);
  // Noise that a weak filter leaves makes steps too, but is all error.
  return variance *
         (1 - std::min(strength_, 1.0F) / (1 + kCalmest + kRoughness / 4 * steps / variance));
}

void ErrorModel::Fit(size_t column, Cube& fit) const {
  CombineLines({scene_.coefficients.line(column), scene_.spectra.rank()}, basis_by_band_.data(),
               fit.stride(), fit.line(0), fit.bands());
}

Cube ErrorModel::Variances(const Evidence& evidence, const Cube& noisy_variance,
                           Monitor& monitor) const {
  // A line was corrected if by more than this share of the noise.
  constexpr float kStriped = 0.05F;
  constexpr float kLargestDoubted = 100;  // In variances. Anything further is surely no scene.
  const Cube& samples = evidence.samples;
  const LineErrors& lines = evidence.lines;
  const size_t rows = samples.rows();
  const Eigen::MatrixXf squares = basis_by_band_.cwiseAbs2();
  Cube variances(samples.shape());
  ParallelBatches(samples.columns(), 4 * rows * squares.size(), monitor, [&](Block block) {
    Cube errors({rows, 1, scene_.spectra.rank()});
    Cube fit({rows, 1, samples.bands()});
    for (size_t column = block.begin; column < block.end; ++column) {
      const auto c = static_cast<Index>(column);
      ColumnImage(errors, 0) = CoefficientErrors(noisy_variance, column);
      CombineLines({errors.line(0), errors.bands()}, squares.data(), errors.stride(),
                   variances.line(column), variances.bands());
      Fit(column, fit);
      const ArrayXf novelty =
          1 + kNovelty *
                  (ColumnImage(scene_.coefficients, column).square().rowwise() / power_.transpose())
                      .rowwise()
                      .mean();
      for (size_t band = 0; band < samples.bands(); ++band) {
        const auto b = static_cast<Index>(band);
        const BandNoise noise = noise_.bands[band];
        const float mean = scene_.spectra.mean[b], faint = faint_[b], faint_share = faint_share_;
        const float gain = 1 + lines.gain(b, c), offset = lines.offset(b, c);
        const bool striped =
            std::abs(offset + (gain - 1) * mean) > kStriped * scene_.spectra.scale[b];
        const float own_share =
            kept_share_[b] * kept_share_[b] + (striped ? 1 / static_cast<float>(rows) : 0);
        const float doubt = DoubtOfImpulses(evidence.impulse_share[b]);
        const float* line = samples.line(column, band);
        const float* fits = fit.line(0, band);
        const uint8_t* trust = evidence.trust.line(column, band);
        float* __restrict out = variances.line(column, band);
        for (size_t row = 0; row < rows; ++row) {
          const float variance = noise.VarianceAt(fits[row] + mean);
          const float error = (line[row] - offset) / gain - fits[row] - mean;
          const bool missing = std::isnan(error);
          const float distrust = 1 - static_cast<float>(trust[row]) * (1 / TrustMap::kCertain);
          const float doubted = distrust * std::min(error * error, kLargestDoubted * variance);
          out[row] += (faint_share * variance + faint) * novelty.data()[row] *
                          (1 + kInGap * (missing ? 1 : distrust)) +
                      own_share * variance + doubt * (missing ? 0 : doubted);
        }
      }
    }
  });
  return variances;
}

void ErrorModel::Finish(const Cube& result, Cube& variances) const {
  FRHD_CHECK(variances.shape() == result.shape());
  ParallelBlocks(result.columns(), [&](Block block) {
    Cube fit({result.rows(), 1, result.bands()});
    for (size_t column = block.begin; column < block.end; ++column) {
      Fit(column, fit);
      for (size_t band = 0; band < result.bands(); ++band) {
        const auto b = static_cast<Index>(band);
        const BandNoise noise = noise_.bands[band];
        // What a whole band keeps is counted already.
        const float mean = scene_.spectra.mean[b], uncounted = kept_share_[b] > 0 ? 0 : 1;
        const float* line = result.line(column, band);
        const float* fits = fit.line(0, band);
        float* __restrict out = variances.line(column, band);
        for (size_t row = 0, rows = result.rows(); row < rows; ++row) {
          const float kept = line[row] - fits[row] - mean;
          out[row] =
              std::sqrt(out[row] + uncounted * std::min(kept * kept, noise.VarianceAt(line[row])));
        }
      }
    }
  });
}

}  // namespace frhd
