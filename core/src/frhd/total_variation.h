#pragma once

#include <array>

#include "base/cube.h"

namespace frhd {

// The RCTV prior Σ τᵢ‖∇ᵢU‖₁ on the coefficient images, split off as Hᵢ = ∇ᵢU with multipliers Λᵢ.
// Arrays of two are indexed by Axis.
class TotalVariation {
 public:
  TotalVariation(const Shape& coefficients, std::array<float, 2> tau);

  // Step 2: Hᵢ = soft(∇ᵢU + Λᵢ/ρ, τᵢ/ρ).
  void UpdateH(const Cube& u, float rho);

  // The prior's share of step 3: rhs += Σ∇ᵢᵀ(Hᵢ − Λᵢ/ρ).
  void AddToRightHandSide(Cube& rhs) const;

  // Step 8: Λᵢ += ρ(∇ᵢU − Hᵢ). Returns ‖∇ᵢU − Hᵢ‖².
  std::array<double, 2> UpdateMultipliers(const Cube& u, float rho);

 private:
  std::array<float, 2> tau_;
  std::array<Cube, 2> shifted_h_;  // Hᵢ − Λᵢ/ρ, which is what step 3 reads.
  std::array<Cube, 2> multipliers_;
};

}  // namespace frhd
