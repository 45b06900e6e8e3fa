#include "math/gaps.h"

#include <Eigen/Core>
#include <cmath>
#include <cstdint>
#include <vector>

#include "base/parallel.h"
#include "math/images.h"

namespace frhd {
namespace {

std::vector<float> BandMeans(const Cube& cube) {
  const auto zero = Eigen::Array2Xd::Zero(2, static_cast<Eigen::Index>(cube.bands()));
  const auto totals = ParallelSum<Eigen::Array2Xd>(cube.columns(), zero, [&](Block block) {
    Eigen::Array2Xd part = zero;
    for (size_t column = block.begin; column < block.end; ++column) {
      for (size_t band = 0; band < cube.bands(); ++band) {
        const float* line = cube.line(column, band);
        float sum = 0;
        float count = 0;
#pragma omp simd reduction(+ : sum, count)
        for (size_t row = 0; row < cube.rows(); ++row) {
          sum += std::isnan(line[row]) ? 0 : line[row];
          count += std::isnan(line[row]) ? 0.0F : 1.0F;
        }
        part.col(static_cast<Eigen::Index>(band)) += Eigen::Array2d(sum, count);
      }
    }
    return part;
  });
  const Eigen::ArrayXf means = (totals.row(0) / totals.row(1).max(1)).cast<float>();
  return {means.begin(), means.end()};
}

// Interpolates a pixel's departure from the means across its gaps. False if it has no bands.
bool FillSpectrum(Cube& cube, size_t row, size_t column, const std::vector<float>& means) {
  const size_t bands = cube.bands();
  const auto departure = [&](size_t band) { return cube.at(row, column, band) - means[band]; };
  for (size_t begin = 0; begin < bands; ++begin) {
    size_t end = begin;
    while (end < bands && std::isnan(cube.at(row, column, end))) ++end;
    if (end == begin) continue;
    if (end - begin == bands) return false;
    const float before = departure(begin > 0 ? begin - 1 : end);
    const float after = end < bands ? departure(end) : before;
    for (size_t band = begin; band < end; ++band) {
      const float along =
          static_cast<float>(band - begin + 1) / static_cast<float>(end - begin + 1);
      cube.at(row, column, band) = means[band] + std::lerp(before, after, along);
    }
    begin = end;
  }
  return true;
}

constexpr size_t kNoPixel = SIZE_MAX;

// Spreads the known entries of `source` ([column][row]) outwards, breadth first.
void SpreadToNeighbours(std::vector<size_t>& source, size_t rows) {
  std::vector<size_t> front;
  for (size_t pixel = 0; pixel < source.size(); ++pixel) {
    if (source[pixel] != kNoPixel) front.push_back(pixel);
  }
  for (size_t next = 0; next < front.size() && front.size() < source.size(); ++next) {
    const size_t pixel = front[next];
    const auto reach = [&](size_t neighbour) {
      if (source[neighbour] != kNoPixel) return;
      source[neighbour] = source[pixel];
      front.push_back(neighbour);
    };
    if (pixel % rows > 0) reach(pixel - 1);
    if (pixel % rows + 1 < rows) reach(pixel + 1);
    if (pixel >= rows) reach(pixel - rows);
    if (pixel + rows < source.size()) reach(pixel + rows);
  }
}

// Gives each pixel whose `source` is kNoPixel the values of the nearest that is its own source.
void CopyNearest(std::vector<size_t> source, Cube& cube) {
  const size_t rows = cube.rows();
  SpreadToNeighbours(source, rows);
  ParallelFor(cube.columns(), [&](size_t column) {
    for (size_t row = 0; row < rows; ++row) {
      const size_t from = source[column * rows + row];
      if (from == column * rows + row) continue;
      for (size_t band = 0; band < cube.bands(); ++band) {
        cube.at(row, column, band) = from == kNoPixel ? 0 : cube.at(from % rows, from / rows, band);
      }
    }
  });
}

}  // namespace

void FillGaps(Cube& cube) {
  const std::vector<float> means = BandMeans(cube);
  const size_t rows = cube.rows();
  std::vector<size_t> source(cube.shape().pixels());
  ParallelFor(cube.columns(), [&](size_t column) {
    for (size_t row = 0; row < rows; ++row) {
      const size_t pixel = column * rows + row;
      source[pixel] = FillSpectrum(cube, row, column, means) ? pixel : kNoPixel;
    }
  });
  CopyNearest(std::move(source), cube);
}

void FillAbsent(Cube& cube, const Cube& present) {
  if (BandImage(present, 0).minCoeff() > 0) return;
  const size_t rows = cube.rows();
  std::vector<size_t> source(cube.shape().pixels());
  for (size_t column = 0, pixel = 0; column < cube.columns(); ++column) {
    for (size_t row = 0; row < rows; ++row, ++pixel) {
      source[pixel] = present.at(row, column, 0) > 0 ? pixel : kNoPixel;
    }
  }
  CopyNearest(std::move(source), cube);
}

}  // namespace frhd
