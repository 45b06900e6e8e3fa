#include "auto/residual/kept_spectra.h"

namespace frhd {

KeptSpectra::KeptSpectra(const Hints& hints, const NoiseModel& noise)
    : deviations_(Eigen::ArrayXf::NullaryExpr(
          hints.keep.rows(), [&](Eigen::Index b) { return std::sqrt(noise.bands[b].variance); })),
      directions_(hints.keep.rows(), 0) {
  // Gram and Schmidt's method. Each direction lets its noise through, so one that adds less than
  // the share `least` of its length to those before it is left out.
  const auto add = [&](const Eigen::VectorXd& direction, double least) {
    const Eigen::MatrixXd before = directions_.cast<double>();
    Eigen::VectorXd rest = direction.stableNormalized();
    for (int twice = 0; twice < 2; ++twice) rest -= before * (before.transpose() * rest);
    if (!(rest.norm() > least)) return;
    directions_.conservativeResize(Eigen::NoChange, directions_.cols() + 1);
    directions_.rightCols(1) = rest.normalized().cast<float>();
  };
  if (hints.keep.cols() == 0) return;
  constexpr double kDistinct = 1e-3;
  constexpr double kOtherFilter = 0.1;
  const Eigen::ArrayXd deviations = deviations_.cast<double>();
  const Eigen::MatrixXd shapes = hints.keep.cast<double>().array().colwise() / deviations;
  const BandWhitener whitener(noise.band_correlation, shapes.rows());
  const Eigen::MatrixXd weighted = whitener.WhitenTransposed(whitener.Whiten(shapes.transpose()));
  const Eigen::ArrayXd in_input = deviations / hints.unit.cast<double>();
  for (Eigen::Index k = 0; k < shapes.cols(); ++k) add(shapes.col(k), kDistinct);
  for (Eigen::Index k = 0; k < shapes.cols(); ++k) {
    add(shapes.col(k).array() * in_input.square(), kOtherFilter);
    add(weighted.row(k), kOtherFilter);
  }
}

// Landweber's iteration. Each step takes the gaps to be what the last one fitted, so its error
// falls by the share of a spectrum that lies in them, and a spectrum that is mostly gap stays
// small.
Eigen::ArrayXXf KeptSpectra::PartOf(const Eigen::ArrayXXf& removed,
                                    const Eigen::ArrayXXf& weights) const {
  constexpr int kSteps = 6;
  const Eigen::ArrayXXf scores = removed.rowwise() / deviations_.transpose();
  Eigen::ArrayXXf part = 0 * scores;
  for (int step = (weights == 1).all() ? 1 : kSteps; step > 0; --step) {
    const Eigen::MatrixXf amplitudes = (weights * (scores - part)).matrix() * directions_;
    part.matrix().noalias() += amplitudes * directions_.transpose();
  }
  return part.rowwise() * deviations_.transpose();
}

}  // namespace frhd
