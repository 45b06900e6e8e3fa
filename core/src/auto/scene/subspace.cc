#include "auto/scene/subspace.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "auto/model/completion.h"
#include "base/parallel.h"
#include "math/decompose.h"
#include "math/gaps.h"
#include "math/images.h"
#include "math/lines.h"

namespace frhd {
namespace {

using Eigen::Index;

// With fewer squares of 2 × 2 pixels, their covariance says too little.
constexpr double kLeastCoarse = 63;

// The covariance of all spatial frequencies, with the lowest quarter counted several times.
Scatter FavourCoarse(const Scatters& scatters) {
  constexpr double kExtraWeight = 6;
  const double total = 1 + kExtraWeight / 4;
  const Eigen::Index bands = scatters.mean.size();
  // That quarter, with its few pixels, decides how far chance lifts an eigenvalue. The freedom is
  // that of a plain covariance with the same NoiseEdge.
  const double share = (1 + kExtraWeight) / 4 / total;
  const double edge = 1 - share + share * NoiseEdge(bands, scatters.pixels.freedom / 4);
  Scatter favoured = scatters.pixels.Plus(1 / total, kExtraWeight / 4 / total, scatters.coarse);
  favoured.freedom = static_cast<double>(bands) / std::pow(std::sqrt(edge) - 1, 2);
  return favoured;
}

// What tells a component of the scene from one that faults make.
struct Component {
  // `filter` gives its coefficient, and `shape` is its spectrum in units of the noise.
  Component(const Scatters& scatters, const Eigen::VectorXd& filter, const Eigen::VectorXd& shape)
      : power(scatters.pixels.Power(filter)),
        coarse_power(scatters.coarse.Power(filter)),
        width(std::pow(shape.squaredNorm(), 2) / shape.array().pow(4).sum()),
        smoothness(shape.head(shape.size() - 1).dot(shape.tail(shape.size() - 1)) /
                   shape.squaredNorm()),
        bands(static_cast<double>(shape.size())) {}

  // Summing 2 × 2 pixels multiplies the power of spikes by 1, of stripes by 2, and of a smooth
  // image by 4.
  bool GrowsBy(double factor) const { return coarse_power - 1 > factor * (power - 1); }

  // As a cosmic ray is.
  bool IsNarrow() const {
    constexpr double kSpikeBands = 4.5;
    constexpr double kPastAnySpikes = 3e4;  // The first guess has left out any so strong.
    return width < std::min(kSpikeBands, bands / 6) && power < kPastAnySpikes;
  }

  bool IsSpikes() const { return IsNarrow() && !GrowsBy(1.5); }

  // The faults of different bands have little in common, so the spectra they make are ragged.
  // An emission line is narrow, but its image is smooth. So is a wide gap's, until it is filled
  // well.
  bool IsSurelyScene(bool in_gaps) const {
    constexpr double kPastAnyFault = 1000;
    constexpr double kSmooth = 0.4;
    return (GrowsBy(3) && !in_gaps) ||
           (!IsNarrow() && (power > kPastAnyFault || smoothness > kSmooth));
  }

  double power;  // In units of the noise.
  double coarse_power;
  double width;       // The number of bands that it spans: the participation ratio.
  double smoothness;  // The correlation of each band with the next.
  double bands;
};

// The values that are kept, and the first few after those.
std::vector<double> Scree(const Eigen::VectorXd& values, const std::vector<Index>& kept) {
  constexpr Index kBeyond = 12;
  constexpr size_t kMostListed = kMaxRank + kBeyond;  // A stored summary has little room.
  std::vector<double> scree;
  scree.reserve(kept.size() + kBeyond);
  for (const Index k : kept) scree.push_back(values[k]);
  for (Index k = kept.back() + 1; k < std::min(kept.back() + 1 + kBeyond, values.size()); ++k) {
    scree.push_back(std::max(values[k], 0.0));
  }
  scree.resize(std::min(scree.size(), kMostListed));
  return scree;
}

void WriteResiduals(const Evidence& evidence, const SceneFit& scene, size_t column,
                    const std::vector<size_t>& bands, float* out) {
  const Cube& samples = evidence.samples;
  const Eigen::MatrixXf basis_by_band = scene.spectra.basis(bands, Eigen::all).transpose();
  CombineLines({scene.coefficients.line(column), scene.spectra.rank()}, basis_by_band.data(),
               samples.stride(), out, bands.size());
  for (const size_t band : bands) {
    const auto b = static_cast<Index>(band);
    const float scale = 1 / (1 + evidence.lines.gain(b, static_cast<Index>(column)));
    const float shift =
        evidence.lines.offset(b, static_cast<Index>(column)) * scale + scene.spectra.mean[b];
    const float* line = samples.line(column, band);
    const uint8_t* trust = evidence.trust.line(column, band);
    const size_t length = samples.stride();
    for (size_t row = 0; row < length; ++row) {
      const float tame = std::min(std::max(line[row], kMiddle - kWild), kMiddle + kWild);
      const float error =
          (line[row] + tame * (scale - 1) - shift - out[row]) * static_cast<float>(trust[row]);
      out[row] = std::isnan(error) ? 0 : error * (1 / TrustMap::kCertain);
    }
    out += length;
  }
}

}  // namespace

// The MNF transform. With the noise's covariance N = LLᵀ, the eigenvectors of L⁻¹ C L⁻ᵀ are found,
// in which pure noise has eigenvalue 1. A vector v gives the spectrum Lv and the filter L⁻ᵀv.
Spectra FitSpectra(const Scatters& scatters, const Eigen::ArrayXd& variance,
                   const BandCorrelation& correlation, const SubspaceRequest& request) {
  const Index bands = variance.size();
  const bool has_coarse = scatters.coarse.freedom >= kLeastCoarse;
  const Scatter scatter =
      request.favour_coarse && has_coarse ? FavourCoarse(scatters) : scatters.pixels;
  const BandWhitener whitener(correlation, bands);
  const Eigen::VectorXd scale = variance.sqrt();
  const Eigen::VectorXd unscale = scale.cwiseInverse();
  const Eigensystem system = scatter.Leading(
      scale, correlation, std::max<Index>(request.rank.value_or(0), kMaxRank),
      [&](const Eigen::VectorXd& values) -> Index {
        return std::max<Index>(request.rank.value_or(0), RankAboveNoise(values, scatter.freedom));
      });
  const Eigen::MatrixXd directions = system.vectors.transpose();

  const Eigen::MatrixXd shapes = whitener.Colour(directions).transpose();
  const Eigen::MatrixXd filters =
      unscale.asDiagonal() * whitener.WhitenTransposed(directions).transpose();
  const bool selective = !request.rank && bands >= kFewBands && has_coarse;
  std::vector<Index> kept{0};
  Eigen::VectorXd left_out = Eigen::VectorXd::Zero(bands);
  for (Index k = 1; k < shapes.cols(); ++k) {
    const Component component(scatters, filters.col(k), shapes.col(k));
    const auto in_gaps = [&] {
      constexpr float kFewGaps = 0.01F;
      const Eigen::ArrayXf energy = shapes.col(k).cwiseAbs2().cast<float>();
      return (energy * (1 - request.usable_share)).sum() > kFewGaps * energy.sum();
    };
    if (request.rank && k >= *request.rank) {
      if (component.IsSpikes()) continue;
      left_out += std::max(component.power - 1, 0.0) * shapes.col(k).cwiseAbs2();
    } else if (!selective ||
               (request.cautious ? component.IsSurelyScene(in_gaps()) : !component.IsSpikes())) {
      kept.push_back(k);
    }
  }
  return {.mean = scatters.mean,
          .scale = scale.cast<float>(),
          .basis = (scale.asDiagonal() * shapes(Eigen::all, kept).eval()).cast<float>(),
          .left_out = (left_out.array() * variance).cast<float>(),
          .found = {Scree(system.values, kept), NoiseEdge(bands, scatter.freedom)}};
}

// Generalised least squares: c = (UᵀN⁻¹U)⁻¹ UᵀN⁻¹ (y − mean), where the basis makes UᵀN⁻¹U = I.
void ProjectCompletion(const Evidence& evidence, const SceneFit& scene, const Spectra& spectra,
                       const BandCorrelation& correlation, Cube& coefficients) {
  const Cube& samples = evidence.samples;
  const BandWhitener whitener(correlation, spectra.mean.size());
  const Eigen::VectorXd unscale = spectra.scale.cwiseInverse().cast<double>();
  const Eigen::MatrixXd shapes = (unscale.asDiagonal() * spectra.basis.cast<double>()).transpose();
  const Eigen::MatrixXf filters =
      (whitener.WhitenTransposed(whitener.Whiten(shapes)) * unscale.asDiagonal())
          .transpose()
          .cast<float>();
  const Eigen::ArrayXf shift = filters.transpose() * (scene.spectra.mean - spectra.mean);

  ParallelBlocks(samples.columns(), [&](Block block) {
    Completion completion(evidence, scene);
    Cube projected({completion.piece_rows(), 1, coefficients.bands()});
    for (size_t column = block.begin; column < block.end; ++column) {
      completion.ForEachPiece(column, [&](const Cube& piece, size_t top, size_t length) {
        CombineLines({piece.line(0), piece.bands()}, filters.data(), piece.stride(),
                     projected.line(0), projected.bands());
        for (size_t k = 0; k < projected.bands(); ++k) {
          std::copy_n(projected.line(0, k), length, coefficients.line(column, k) + top);
        }
      });
      ColumnImage(coefficients, column).rowwise() += shift.transpose();
    }
  });
  FillAbsent(coefficients, evidence.present);
}

Eigen::ArrayXXf ColumnResiduals(const Evidence& evidence, const SceneFit& scene, size_t column) {
  std::vector<size_t> bands(evidence.samples.bands());
  std::iota(bands.begin(), bands.end(), 0);
  Cube residuals({evidence.samples.rows(), 1, bands.size()});
  WriteResiduals(evidence, scene, column, bands, residuals.line(0));
  return ColumnImage(residuals, 0);
}

Cube BandResiduals(const Evidence& evidence, const SceneFit& scene,
                   const std::vector<size_t>& bands) {
  Cube residuals({evidence.samples.rows(), evidence.samples.columns(), bands.size()});
  ParallelFor(residuals.columns(), [&](size_t column) {
    WriteResiduals(evidence, scene, column, bands, residuals.line(column));
  });
  return residuals;
}

}  // namespace frhd
