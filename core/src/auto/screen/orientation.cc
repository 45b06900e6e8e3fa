#include "auto/screen/orientation.h"

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "auto/model/faults.h"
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
// difference between two bands, and signs are blind to impulses. The middle of each line is enough.
Eigen::Array2d RowAndColumnCoherence(const Cube& cube, size_t band) {
  constexpr size_t kLength = 128;
  const size_t height = std::min(cube.rows(), kLength);
  const size_t width = std::min(cube.columns(), kLength);
  const auto contrast = [&](size_t column, size_t top, Eigen::ArrayXf& line) {
    line = Eigen::ArrayXf::Map(cube.line(column, band) + top, line.size());
    if (band > 0) line -= Eigen::ArrayXf::Map(cube.line(column, band - 1) + top, line.size());
  };
  Eigen::ArrayXf line(cube.rows());
  Eigen::ArrayXf along_rows = Eigen::ArrayXf::Zero(line.size() - 1);
  for (size_t i = 0; i < width; ++i) {
    contrast((cube.columns() - width) / 2 + i, 0, line);
    for (Eigen::Index row = 0; row < along_rows.size(); ++row) {
      along_rows[row] += SignOf(line[row + 1] - line[row]);
    }
  }
  line.resize(static_cast<Eigen::Index>(height));
  Eigen::ArrayXf before(height);
  Eigen::ArrayXf along_columns(cube.columns() - 1);
  contrast(0, (cube.rows() - height) / 2, before);
  for (Eigen::Index step = 0; step < along_columns.size(); ++step, line.swap(before)) {
    contrast(step + 1, (cube.rows() - height) / 2, line);
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Eigen::Index row = 0; row < line.size(); ++row) sum += SignOf(line[row] - before[row]);
    along_columns[step] = sum;
  }
  return {Coherence(along_rows, width), Coherence(along_columns, height)};
}

}  // namespace

bool LinesRunAlongRows(const Cube& cube) {
  if (std::min(cube.rows(), cube.columns()) < kShortestLine) return cube.columns() > cube.rows();
  const size_t first = cube.bands() > 1 ? 1 : 0;
  const Eigen::Array2d zero = Eigen::Array2d::Zero();
  const Eigen::Array2d coherence = ParallelSum(cube.bands() - first, zero, [&](Block block) {
    Eigen::Array2d sum = zero;
    for (size_t i = block.begin; i < block.end; ++i) sum += RowAndColumnCoherence(cube, first + i);
    return sum;
  });
  // A scene's own lines tip the balance a little. Most sensors' run down the columns, and to turn a
  // cube takes time.
  constexpr double kClearly = 0.2;
  return coherence[0] - coherence[1] > kClearly * coherence.abs().sum();
}

}  // namespace frhd
