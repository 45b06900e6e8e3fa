#pragma once

#include <Eigen/Core>

#include "math/gradient.h"

namespace frhd {

// ∇ᵢ written out as a matrix, for pixels in the order of Unfold.
inline Eigen::MatrixXd DenseGradient(const Shape& shape, Axis axis) {
  const auto rows = static_cast<Eigen::Index>(shape.rows);
  const auto pixels = static_cast<Eigen::Index>(shape.pixels());
  Eigen::MatrixXd gradient = -Eigen::MatrixXd::Identity(pixels, pixels);
  for (Eigen::Index pixel = 0; pixel < pixels; ++pixel) {
    const Eigen::Index below = pixel / rows * rows + (pixel + 1) % rows;
    gradient(pixel, axis == kVertical ? below : (pixel + rows) % pixels) += 1;
  }
  return gradient;
}

// I + Σ∇ᵢᵀ∇ᵢ.
inline Eigen::MatrixXd DenseScreenedPoisson(const Shape& shape) {
  const auto pixels = static_cast<Eigen::Index>(shape.pixels());
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(pixels, pixels);
  for (const Axis axis : kAxes) {
    const Eigen::MatrixXd gradient = DenseGradient(shape, axis);
    matrix += gradient.transpose() * gradient;
  }
  return matrix;
}

}  // namespace frhd
