#include "auto/scene/lengthwise.h"

#include <numbers>
#include <vector>

#include "auto/faults/materials.h"
#include "math/decompose.h"

namespace frhd {
namespace {

// Takes off the columns' means the components that the pixels within the columns show well enough.
// A fit of those to the means would take some of the stripes in, which would then pass for scene.
Eigen::ArrayXXf WithoutKnownScene(const Eigen::MatrixXd& means, const Spectra& spectra,
                                  const Scatter& within) {
  constexpr double kMostBetween = 4;  // Times the variance within the columns.
  const Eigen::MatrixXd basis = spectra.basis.cast<double>();
  const Eigen::MatrixXd weighted =
      spectra.scale.cast<double>().cwiseAbs2().cwiseInverse().asDiagonal() * basis;
  const Eigen::MatrixXd filters = weighted * InvertPositive(basis.transpose() * weighted);
  Eigen::MatrixXd amounts = means * filters;
  for (Eigen::Index k = 0; k < amounts.cols(); ++k) {
    if (amounts.col(k).array().square().mean() > kMostBetween * within.Power(filters.col(k)))
      amounts.col(k).setZero();
  }
  return (means - amounts * basis.transpose()).cast<float>();
}

}  // namespace

bool AddLengthwiseMaterials(const Spectra& spectra, const PixelCorrelation& correlation,
                            const Hints& hints, Scatters& scatters) {
  const Eigen::Index bands = spectra.mean.size();
  std::vector<Eigen::Index> seen;
  for (Eigen::Index column = 0; column < scatters.column_sums.cols(); ++column) {
    if (scatters.column_sums(bands, column) > 0) seen.push_back(column);
  }
  if (seen.empty()) return false;
  const Eigen::ArrayXXd sums = scatters.column_sums(Eigen::all, seen).transpose();
  const Eigen::ArrayXd pixels = sums.col(bands);
  Eigen::ArrayXXd means = sums.leftCols(bands).colwise() / pixels;
  means.rowwise() -= sums.leftCols(bands).colwise().sum() / pixels.sum();
  const Eigen::MatrixXf variances =
      pixels.inverse().matrix().cast<float>() * spectra.scale.cwiseAbs2().transpose();
  const Eigen::ArrayXXf materials = MaterialsIn(WithoutKnownScene(means, spectra, scatters.pixels),
                                                variances, spectra.mean, hints);
  if ((materials == 0).all()) return false;
  const Scatter between{
      .spectra = (materials.colwise() * (pixels / pixels.sum()).sqrt().cast<float>()).transpose()};
  const Eigen::Vector2f sum = Eigen::Vector2f(1, 1) / std::numbers::sqrt2_v<float>;
  scatters.pixels = scatters.pixels.Plus(1, 1, between);
  scatters.coarse = scatters.coarse.Plus(1, 4 / correlation.Gain(sum, sum), between);
  return true;
}

}  // namespace frhd
