#include "auto/model/scatter.h"

#include "base/parallel.h"
#include "math/images.h"
#include "math/products.h"

namespace frhd {

using Eigen::Index;

Eigen::ArrayXd Scatter::Diagonal() const {
  if (spectra.size() == 0) return covariance.diagonal();
  Eigen::ArrayXf sums = Eigen::ArrayXf::Constant(bands(), kLeastVariance);
  for (Index i = 0; i < spectra.cols(); ++i) sums += spectra.col(i).array().square();
  return sums.cast<double>();
}

Eigen::MatrixXd Scatter::Block(Index first, Index count) const {
  if (spectra.size() == 0) return covariance.block(first, first, count, count);
  Cube part({static_cast<size_t>(spectra.cols()), 1, static_cast<size_t>(count)});
  ColumnImage(part, 0) = spectra.middleRows(first, count).transpose();
  Eigen::MatrixXd block = Gram(part);
  block.diagonal().array() += kLeastVariance;
  return block;
}

double Scatter::Power(const Eigen::VectorXd& filter) const {
  if (spectra.size() == 0) return filter.dot(covariance * filter);
  const Eigen::VectorXf single = filter.cast<float>();
  double power = 0;
  for (Index i = 0; i < spectra.cols(); ++i) power += std::pow(spectra.col(i).dot(single), 2);
  return power;
}

Scatter Scatter::Plus(double own, double share, const Scatter& other) const {
  if (spectra.size() == 0 || other.spectra.size() == 0) {
    return {own * Dense() + share * other.Dense(), freedom};
  }
  Eigen::MatrixXf both(bands(), spectra.cols() + other.spectra.cols());
  both << static_cast<float>(std::sqrt(own)) * spectra,
      static_cast<float>(std::sqrt(share)) * other.spectra;
  return {{}, freedom, std::move(both)};
}

Scatter Scatter::PooledWith(const Scatter& other) const {
  if (other.freedom == 0) return *this;
  const double both = freedom + other.freedom;
  Scatter pooled = Plus(freedom / both, other.freedom / both, other);
  pooled.freedom = both;
  return pooled;
}

// The products of the pixels with each other have the same eigenvalues as those of the bands.
Eigensystem Scatter::Leading(const Eigen::VectorXd& scale, const BandCorrelation& correlation,
                             Index most,
                             absl::FunctionRef<Index(const Eigen::VectorXd&)> count) const {
  const BandWhitener whitener(correlation, bands());
  const Eigen::VectorXd unscale = scale.cwiseInverse();
  if (spectra.size() == 0) {
    const Eigen::MatrixXd half =
        whitener.Whiten(unscale.asDiagonal() * covariance * unscale.asDiagonal());
    return DecomposeLeading(whitener.Whiten(half.transpose()), most, count);
  }
  Eigen::MatrixXf white = unscale.cast<float>().asDiagonal() * spectra;
  if (!correlation.independent()) {
    white = whitener.Whiten(white.transpose().cast<double>()).transpose().cast<float>();
  }
  const Index half = (bands() + 1) / 2;  // Each is a task.
  Cube pixels({static_cast<size_t>(half), 2, static_cast<size_t>(white.cols())});
  ParallelFor(white.cols(), [&](size_t i) {
    const float* spectrum = white.col(static_cast<Index>(i)).data();
    std::copy_n(spectrum, half, pixels.line(0, i));
    std::copy_n(spectrum + half, bands() - half, pixels.line(1, i));
  });
  Eigen::VectorXd values = Eigen::VectorXd::Zero(bands());
  const Index known = std::min(bands(), white.cols());
  Index wanted = 0;
  const Eigensystem dual = DecomposeLeading(Gram(pixels), most, [&](const Eigen::VectorXd& some) {
    values.head(known) = some.head(known);
    wanted = count(values);
    return std::min(wanted, known);
  });
  // Where the pixels span too few directions, any others will do.
  constexpr double kTrace = 1e-4;
  Eigen::MatrixXd vectors = kTrace * Eigen::MatrixXd::Identity(bands(), wanted);
  vectors.leftCols(dual.vectors.cols()) +=
      ParallelProduct<Eigen::MatrixXf>(white, dual.vectors.cast<float>()).cast<double>();
  vectors.colwise().normalize();
  return {values, vectors * InverseCholesky(vectors.transpose() * vectors).transpose()};
}

}  // namespace frhd
