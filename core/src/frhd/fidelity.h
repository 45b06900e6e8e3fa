// The steps of Algorithm 1 that touch the whole cube, fused into one sweep over memory.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "base/cube.h"
#include "math/half_cube.h"

namespace frhd {

// The variables of the constraint W⊙(Y − UVᵀ) = S + D.
struct FidelityState {
  // U and V as the last sweep had them. W is a function of these and Λ₃, so it needs no cube.
  Cube last_u;
  Eigen::MatrixXf last_v;
  // T − UVᵀ, where T = Y − (S + D)/W + Λ₃/ρ is what U and V are fitted to. Its rounding averages
  // out over the pixels, and vanishes with it as the solve converges.
  HalfCube pull;
  Cube multiplier;  // Λ₃.
  Cube stripes;     // D. Empty if it is turned off.
  // For each line, as [column][band]: whether D is other than zero, and so worth reading.
  std::vector<uint8_t> striped;
  // S and W are empty unless the caller wants them, as no step reads them. RCTV does read S.
  Cube sparse;
  Cube weights;
};

struct FidelityStep {
  float beta;
  float gamma;
  float gaussian_weight;  // λ of RCTV. Zero for FRHD.
  bool adaptive_weights;
  float alpha;
  float min_weight;
  float rho;
  float next_rho;
};

// Steps 5 to 8: updates S, D, W and Λ₃, then forms the next iteration's T, and TV in `projected`.
// Where Y is missing, it is taken to equal UVᵀ. Returns ‖W⊙(Y − UVᵀ) − S − D‖².
// For RCTV it updates G, S and Λ₃, and G takes the place of D.
double UpdateFidelity(const Cube& y, const Cube& u, const Eigen::MatrixXf& v,
                      const FidelityStep& step, FidelityState& state, Cube& projected);

// TᵀU, for the T of the last sweep.
Eigen::MatrixXd CorrelateTarget(const FidelityState& state, const Cube& u);

}  // namespace frhd
