// The steps of Algorithm 1 that touch the whole cube, fused into one sweep over memory.
#pragma once

#include <Eigen/Core>

#include "base/cube.h"

namespace frhd {

// The variables of the constraint W⊙(Y − UVᵀ) = S + D.
struct FidelityState {
  Cube target;      // T = Y − (S + D)/W + Λ₃/ρ, which U and V are fitted to.
  Cube multiplier;  // Λ₃.
  Cube stripes;     // D. Empty if it is turned off.
  // W is a function of Λ₃ and of the last sweep's UVᵀ, so these two stand in for a whole cube.
  // They are empty if W is turned off.
  Cube last_u;
  Eigen::MatrixXf last_v;
  // S and W are empty unless the caller wants them, as no step reads them. RCTV does read S.
  Cube sparse;
  Cube weights;
};

struct FidelityStep {
  float beta;
  float gamma;
  float gaussian_weight;  // λ of RCTV. Zero for FRHD.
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

}  // namespace frhd
