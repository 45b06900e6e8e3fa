#include "auto/model/noise.h"

#include <cmath>

namespace frhd {

using Eigen::Index;

BandCorrelation BandCorrelation::FromDense(const Eigen::MatrixXd& dense) {
  const Index bands = dense.rows();
  Index lags = std::min(kMostLags, bands - 1);
  while (lags > 0 && dense.diagonal(lags).isZero()) --lags;
  Eigen::MatrixXf by_lag = Eigen::MatrixXf::Zero(lags, bands);
  for (Index lag = 1; lag <= by_lag.rows(); ++lag) {
    by_lag.row(lag - 1).tail(bands - lag) = dense.diagonal(-lag).cast<float>();
  }
  return {by_lag};
}

Eigen::MatrixXd BandCorrelation::Dense(Index first, Index count) const {
  Eigen::MatrixXd dense = Eigen::MatrixXd::Identity(count, count);
  for (Index lag = 1; lag <= std::min(lags(), count - 1); ++lag) {
    dense.diagonal(lag) = by_lag.row(lag - 1).segment(first + lag, count - lag).cast<double>();
    dense.diagonal(-lag) = dense.diagonal(lag);
  }
  return dense;
}

// Cholesky's method, a row at a time. L is banded as R is, so this costs bands · lags².
BandWhitener::BandWhitener(const BandCorrelation& correlation, Index bands)
    : factor_(Eigen::MatrixXd::Zero(correlation.lags() + 1, bands)) {
  constexpr double kLeastPivot = 1e-4;  // R is stored in float32, and may be all but singular.
  for (Index band = 0; band < bands; ++band) {
    const Index reach = std::min(correlation.lags(), band);
    for (Index lag = reach; lag > 0; --lag) {
      const double known = factor_.col(band)
                               .segment(lag + 1, reach - lag)
                               .dot(factor_.col(band - lag).segment(1, reach - lag));
      factor_(lag, band) = (correlation.by_lag(lag - 1, band) - known) / factor_(0, band - lag);
    }
    factor_(0, band) = std::sqrt(std::max(1 - factor_.col(band).squaredNorm(), kLeastPivot));
  }
}

// Forward substitution. Each of these three runs in the order that lets it work in place.
Eigen::MatrixXd BandWhitener::Whiten(Eigen::MatrixXd spectra) const {
  for (Index band = 0; band < spectra.cols(); ++band) {
    for (Index lag = 1; lag < std::min(factor_.rows(), band + 1); ++lag) {
      spectra.col(band) -= factor_(lag, band) * spectra.col(band - lag);
    }
    spectra.col(band) /= factor_(0, band);
  }
  return spectra;
}

Eigen::MatrixXd BandWhitener::WhitenTransposed(Eigen::MatrixXd spectra) const {
  for (Index band = spectra.cols() - 1; band >= 0; --band) {
    spectra.col(band) /= factor_(0, band);
    for (Index lag = 1; lag < std::min(factor_.rows(), band + 1); ++lag) {
      spectra.col(band - lag) -= factor_(lag, band) * spectra.col(band);
    }
  }
  return spectra;
}

Eigen::MatrixXd BandWhitener::Colour(Eigen::MatrixXd spectra) const {
  for (Index band = spectra.cols() - 1; band >= 0; --band) {
    spectra.col(band) *= factor_(0, band);
    for (Index lag = 1; lag < std::min(factor_.rows(), band + 1); ++lag) {
      spectra.col(band) += factor_(lag, band) * spectra.col(band - lag);
    }
  }
  return spectra;
}

float PixelCorrelation::At(Index down, Index across) const {
  if (down == 0 && across == 0) return 1;
  if (independent() || std::max(std::abs(down), std::abs(across)) > kReach) return 0;
  return by_shift(kReach + down, kReach + across);
}

// Σ ρ(shift) · a(shift), where a is the filter's autocorrelation, which is separable as it is.
float PixelCorrelation::Gain(const Eigen::VectorXf& down, const Eigen::VectorXf& across) const {
  const auto overlap = [](const Eigen::VectorXf& filter, Index shift) {
    const Index count = filter.size() - std::abs(shift);
    return filter.head(count).dot(filter.tail(count));
  };
  float gain = 0;
  for (Index i = 1 - down.size(); i < down.size(); ++i) {
    for (Index j = 1 - across.size(); j < across.size(); ++j) {
      if (At(i, j) != 0) gain += At(i, j) * overlap(down, i) * overlap(across, j);
    }
  }
  return gain;
}

}  // namespace frhd
