// The noise of an instrument, as plain data. Its covariance is taken to be separable:
//
//   cov(n₁, n₂) = σ(band₁, signal₁) · σ(band₂, signal₂) · ρ(band₁, band₂) · ρ(pixel₁ − pixel₂)
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

namespace frhd {

// Float32 sums resolve no less noise than this, in a band of about 0..1.
constexpr float kLeastVariance = 1e-8F;

// With fewer bands, the others cannot be relied on to predict one.
constexpr Eigen::Index kFewBands = 12;

// Poisson-Gaussian noise (Foi et al., 2008), mixed with impulses that spread over the band's range.
struct BandNoise {
  // The variance is a line through (level, variance). It never falls below this share of that, as a
  // prediction near zero is too uncertain to give its sample unbounded weight.
  static constexpr float kFloor = 0.1F;
  float variance = 1;
  float level = 0;
  float slope = 0;  // For a counting detector, the size of one count.

  float impulse_share = 0.1F;
  // The information in a sample, over what it would be if no sample could be an impulse.
  float efficiency = 1;

  float VarianceAt(float signal) const {
    return std::max(variance + slope * (signal - level), kFloor * variance);
  }
};

// The correlation R between the bands of one pixel. Resampling mixes near bands only, so R is a
// banded matrix.
struct BandCorrelation {
  static constexpr Eigen::Index kMostLags = 8;

  // Entry (lag − 1, band) is that between `band` and `band − lag`. It has no rows if R = I.
  Eigen::MatrixXf by_lag;

  static BandCorrelation FromDense(const Eigen::MatrixXd& dense);

  Eigen::Index lags() const { return by_lag.rows(); }
  bool independent() const { return lags() == 0; }
  // The part of R for `count` bands.
  Eigen::MatrixXd Dense(Eigen::Index first, Eigen::Index count) const;
};

// The Cholesky factor L of R = LLᵀ. Each function takes a matrix with a spectrum in each row.
class BandWhitener {
 public:
  BandWhitener(const BandCorrelation& correlation, Eigen::Index bands);

  Eigen::MatrixXd Whiten(Eigen::MatrixXd spectra) const;            // L⁻¹
  Eigen::MatrixXd WhitenTransposed(Eigen::MatrixXd spectra) const;  // L⁻ᵀ
  Eigen::MatrixXd Colour(Eigen::MatrixXd spectra) const;            // L

 private:
  Eigen::MatrixXd factor_;  // Entry (lag, band) is L(band, band − lag).
};

// The correlation between the pixels of one band.
struct PixelCorrelation {
  static constexpr Eigen::Index kReach = 7;

  // Entry (kReach + down, kReach + across) is that at this shift. Empty if pixels are independent.
  Eigen::ArrayXXf by_shift;

  bool independent() const { return by_shift.size() == 0; }
  float At(Eigen::Index down, Eigen::Index across) const;
  // The variance of the response to a separable filter, for noise of variance 1.
  float Gain(const Eigen::VectorXf& down, const Eigen::VectorXf& across) const;
  // How many pixels tell as much of a covariance as one independent pixel does.
  float Redundancy() const { return independent() ? 1 : by_shift.square().sum(); }
  // The variance of the mean of a long column, over that of independent pixels.
  float ColumnGain() const { return independent() ? 1 : by_shift.col(kReach).sum(); }
};

struct NoiseModel {
  // Noise that both bands and pixels share is seldom all the noise. Its mix with the rest then
  // differs between coarse and fine detail, and the model holds only for the mean of the two.
  bool IsSeparable() const {
    return band_correlation.independent() || pixel_correlation.independent();
  }

  std::vector<BandNoise> bands;
  BandCorrelation band_correlation;
  PixelCorrelation pixel_correlation;
  // Whether the samples count so few photons that their noise is far from normal.
  bool photon_counts = false;
  bool from_reference = false;
};

}  // namespace frhd
