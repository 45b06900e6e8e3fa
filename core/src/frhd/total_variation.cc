#include "frhd/total_variation.h"

#include <Eigen/Core>
#include <algorithm>

#include "base/parallel.h"
#include "math/gradient.h"

namespace frhd {
namespace {

// The proximal map of the ℓ1 norm: sign(x) · max(|x| − t, 0).
float Soft(float value, float threshold) {
  return value - std::min(std::max(value, -threshold), threshold);
}

}  // namespace

TotalVariation::TotalVariation(const Shape& coefficients, std::array<float, 2> tau)
    : tau_(tau),
      shifted_h_{Cube(coefficients), Cube(coefficients)},
      multipliers_{Cube(coefficients), Cube(coefficients)} {}

// Hᵢ = Soft(∇ᵢU + Λᵢ/ρ, τᵢ/ρ). It is stored as Hᵢ − Λᵢ/ρ, which is what the step for U needs.
void TotalVariation::UpdateH(const Cube& u, float rho) {
  const float inverse_rho = 1 / rho;
  ParallelFor(u.columns(), [&](size_t column) {
    for (const Axis axis : kAxes) {
      const float threshold = tau_[axis] * inverse_rho;
      for (size_t band = 0; band < u.bands(); ++band) {
        float* shifted_h = shifted_h_[axis].line(column, band);
        const float* multiplier = multipliers_[axis].line(column, band);
        Gradient(u, axis, column, band, shifted_h);
#pragma omp simd
        for (size_t row = 0; row < u.rows(); ++row) {
          const float shift = multiplier[row] * inverse_rho;
          shifted_h[row] = Soft(shifted_h[row] + shift, threshold) - shift;
        }
      }
    }
  });
}

void TotalVariation::AddToRightHandSide(Cube& rhs) const {
  ParallelFor(rhs.columns(), [&](size_t column) {
    for (size_t band = 0; band < rhs.bands(); ++band) {
      for (const Axis axis : kAxes) {
        AddGradientAdjoint(shifted_h_[axis], axis, column, band, rhs.line(column, band));
      }
    }
  });
}

// Λᵢ += ρ(∇ᵢU − Hᵢ). The squares of the same gaps are the residuals that decide when to stop.
std::array<double, 2> TotalVariation::UpdateMultipliers(const Cube& u, float rho) {
  const float inverse_rho = 1 / rho;
  const auto total = ParallelSum<Eigen::Array2d>(u.columns(), {0, 0}, [&](Block block) {
    Eigen::Array2d squares(0, 0);
    Eigen::ArrayXf gap(u.rows());
    for (size_t column = block.begin; column < block.end; ++column) {
      for (const Axis axis : kAxes) {
        for (size_t band = 0; band < u.bands(); ++band) {
          const auto shifted_h =
              Eigen::ArrayXf::Map(shifted_h_[axis].line(column, band), gap.size());
          auto multiplier = Eigen::ArrayXf::Map(multipliers_[axis].line(column, band), gap.size());
          Gradient(u, axis, column, band, gap.data());
          gap -= shifted_h + multiplier * inverse_rho;
          multiplier += rho * gap;
          squares[axis] += gap.square().sum();
        }
      }
    }
    return squares;
  });
  return {total[kVertical], total[kHorizontal]};
}

}  // namespace frhd
