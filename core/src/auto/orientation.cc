#include "auto/orientation.h"

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "base/parallel.h"

namespace frhd {
namespace {

float SignOf(float value) { return (value > 0 ? 1.0F : 0.0F) - (value < 0 ? 1.0F : 0.0F); }

// How far the sums of `length` signs are from those of coin tosses.
double Coherence(const Eigen::ArrayXf& sums, size_t length) {
  const Eigen::ArrayXd squares = sums.cast<double>().square() / static_cast<double>(length);
  return (squares - 1).sum() / std::sqrt(static_cast<double>(sums.size()));
}

// A stripe is brighter, or darker, than the next line all along. Most of the scene cancels in the
// difference between two bands, and signs are blind to impulses.
double RowsOverColumns(const Cube& cube, size_t band) {
  const auto rows = static_cast<Eigen::Index>(cube.rows());
  const auto columns = static_cast<Eigen::Index>(cube.columns());
  Eigen::ArrayXf along_rows = Eigen::ArrayXf::Zero(rows - 1);
  Eigen::ArrayXf along_columns(columns - 1);
  Eigen::ArrayXf line(rows);
  Eigen::ArrayXf before(rows);
  for (Eigen::Index column = 0; column < columns; ++column) {
    line = Eigen::ArrayXf::Map(cube.line(column, band), rows);
    if (band > 0) line -= Eigen::ArrayXf::Map(cube.line(column, band - 1), rows);
    for (Eigen::Index row = 0; row + 1 < rows; ++row) {
      along_rows[row] += SignOf(line[row + 1] - line[row]);
    }
    if (column > 0) {
      float sum = 0;
#pragma omp simd reduction(+ : sum)
      for (Eigen::Index row = 0; row < rows; ++row) sum += SignOf(line[row] - before[row]);
      along_columns[column - 1] = sum;
    }
    line.swap(before);
  }
  return Coherence(along_rows, cube.columns()) - Coherence(along_columns, cube.rows());
}

}  // namespace

bool LinesRunAlongRows(const Cube& cube) {
  if (std::min(cube.rows(), cube.columns()) < kShortestLine) return cube.columns() > cube.rows();
  const size_t first = cube.bands() > 1 ? 1 : 0;
  return ParallelSum(cube.bands() - first, 0.0, [&](Block block) {
           double sum = 0;
           for (size_t i = block.begin; i < block.end; ++i) sum += RowsOverColumns(cube, first + i);
           return sum;
         }) > 0;
}

}  // namespace frhd
