#include "auto/adapt/detail.h"

#include <algorithm>

#include "auto/model/faults.h"
#include "math/decompose.h"
#include "math/images.h"

namespace frhd {
namespace {

using Eigen::Index;

auto Pixels(const Cube& cube, size_t column, size_t top, size_t count) {
  return ColumnImage(cube, column).middleRows(static_cast<Index>(top), static_cast<Index>(count));
}

// A few steps of subspace iteration (Halko, Martinsson and Tropp, 2011).
Eigen::MatrixXf StrongestSpectra(const Eigen::MatrixXf& rows, Index count) {
  constexpr int kSteps = 3;
  constexpr double kRidge = 1e-9;
  Eigen::MatrixXf spectra =
      rows(Eigen::seqN(0, count, rows.rows() / std::max<Index>(count, 1)), Eigen::all).transpose();
  for (int step = 0; step < kSteps && count > 0; ++step) {
    const Eigen::MatrixXd next = (rows.transpose() * (rows * spectra)).cast<double>();
    Eigen::MatrixXd gram = next.transpose() * next;
    gram.diagonal().array() += kRidge * (gram.trace() + kRidge);
    spectra = (next * InverseCholesky(gram).transpose()).cast<float>();
  }
  return spectra;
}

}  // namespace

Eigen::MatrixXf SquareDetail(const Cube& cube, size_t column, size_t top, size_t count) {
  const auto steps = [&](size_t of) -> Eigen::ArrayXXf {
    if (cube.rows() == 1) return Pixels(cube, of, top, count);
    return Pixels(cube, of, top + 1, count) - Pixels(cube, of, top, count);
  };
  Eigen::ArrayXXf detail = steps(column);
  if (cube.columns() > 1) detail -= steps(column + 1);
  return (detail.abs() < 4 * kWild).select(detail, 0);  // Gaps fail this too.
}

Eigen::ArrayXf SquareBrightness(const Cube& cube, size_t column, size_t top, size_t count) {
  const size_t down = cube.rows() > 1 ? 1 : 0, across = cube.columns() > 1 ? 1 : 0;
  const Eigen::ArrayXXf sums =
      Pixels(cube, column, top, count) + Pixels(cube, column + across, top + down, count);
  return (sums.abs() < 4 * kWild).select(sums, 2 * kMiddle).rowwise().mean() / 2;
}

DetailSample::DetailSample(const Cube& cube) {
  constexpr size_t kSquares = 600;
  constexpr size_t kLongestRun = 3;
  constexpr size_t kScatter = 7919;  // A prime, so that the runs fall on no lattice of the scene.
  constexpr Index kMostSpectra = 8;
  const size_t down = SquaresAlong(cube.rows()), across = SquaresAlong(cube.columns());
  const size_t length = std::min(kLongestRun, down), per_column = down / length;
  const size_t runs = std::min(kSquares / length, per_column * across);
  run = static_cast<Index>(length);
  detail.resize(static_cast<Index>(runs * length), static_cast<Index>(cube.bands()));
  brightness.resize(detail.rows());
  for (size_t i = 0; i < runs; ++i) {
    const size_t spacing = per_column * across / runs;
    const size_t place = i * per_column * across / runs + i * kScatter % spacing;
    const size_t column = place / per_column, top = place % per_column * length;
    detail.middleRows(static_cast<Index>(i) * run, run) = SquareDetail(cube, column, top, length);
    brightness.segment(static_cast<Index>(i) * run, run) =
        SquareBrightness(cube, column, top, length);
  }
  const Eigen::ArrayXf usual = detail.cwiseAbs().colwise().mean();
  unscale = (usual > 0).select(usual.inverse(), 0);
  Eigen::MatrixXf rows = detail * unscale.asDiagonal();
  for (auto row : rows.rowwise()) row.normalize();  // So that no edge or impulse decides.
  scene = StrongestSpectra(rows, std::min({kMostSpectra, rows.rows() / 16, rows.cols() / 12}));
}

Eigen::MatrixXf DetailSample::Rest(const Eigen::MatrixXf& squares) const {
  Eigen::MatrixXf rest = squares * unscale.asDiagonal();
  const Eigen::MatrixXf amounts = rest * scene;
  rest.noalias() -= amounts * scene.transpose();
  return rest;
}

}  // namespace frhd
