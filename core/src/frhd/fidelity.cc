#include "frhd/fidelity.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frhd/fidelity.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// One column of one band in every array. It stays in the L1 cache between the two passes.
struct Line {
  size_t stride;
  size_t rank;
  const float* v;       // This band's row of V.
  const float* u;       // This column of U and of TV: `rank` lines each.
  const float* last_v;  // The same of the last sweep. Null if W is turned off.
  const float* last_u;
  float* projected;
  const float* y;
  float* target;
  float* multiplier;
  float* stripes;  // Null if turned off.
  float* weights;  // Null unless wanted.
  float* error;    // Scratch: Y − UVᵀ.
  float* sparse;   // S, or scratch space for it.
};

// UVᵀ.
HWY_INLINE Vector Estimate(const Line& line, const float* u, const float* v, size_t at) {
  Vector x = All(0);
  for (size_t k = 0; k < line.rank; ++k) {
    x = hn::MulAdd(All(v[k]), Get(u + k * line.stride + at), x);
  }
  return x;
}

// The minimum of step 7 has α(1 − W) = (Y − UVᵀ)⊙Λ₃, with the Λ₃ that step 8 then gives.
HWY_INLINE Vector WeightAt(Vector error, Vector multiplier, const FidelityStep& step) {
  return Clamp(hn::NegMulAdd(error * All(1 / step.alpha), multiplier, All(1)), step.min_weight, 1);
}

HWY_INLINE Vector LastWeight(const Line& line, const FidelityStep& step, size_t at) {
  if (line.last_v == nullptr) return All(1);
  const Vector error = Get(line.y + at) - Estimate(line, line.last_u, line.last_v, at);
  return WeightAt(hn::IfThenZeroElse(hn::IsNaN(error), error), Get(line.multiplier + at), step);
}

// Stores T, and adds its share to TV.
HWY_INLINE void PutTarget(Vector target, const Line& line, size_t at) {
  Put(target, line.target + at);
  for (size_t k = 0; k < line.rank; ++k) {
    float* sum = line.projected + k * line.stride + at;
    Put(hn::MulAdd(All(line.v[k]), target, Get(sum)), sum);
  }
}

// Step 5, and the first half of step 6. Leaves Y, with its gaps filled, in `target`, and
// Ω = W⊙(Y − UVᵀ) + Λ₃/ρ − S in `stripes`. Returns ‖Ω‖².
HWY_INLINE float UpdateS(const Line line, const FidelityStep& step) {
  const Vector inverse_rho = All(1 / step.rho);
  const Vector threshold = All(step.beta / step.rho);
  Vector squares = All(0);
  for (size_t at = 0; at < line.stride; at += kLanes) {
    const Vector x = Estimate(line, line.u, line.v, at);
    const Vector y = hn::IfThenElse(hn::IsNaN(Get(line.y + at)), x, Get(line.y + at));
    const Vector error = y - x;
    const Vector w = LastWeight(line, step, at);
    const Vector d = line.stripes ? Get(line.stripes + at) : All(0);

    const Vector excess = hn::MulAdd(w, error, Get(line.multiplier + at) * inverse_rho) - d;
    const Vector kept = hn::Min(hn::Max(excess, hn::Neg(threshold)), threshold);
    const Vector omega = d + kept;
    squares = hn::MulAdd(omega, omega, squares);

    Put(y, line.target + at);
    Put(error, line.error + at);
    Put(excess - kept, line.sparse + at);  // The soft threshold.
    if (line.stripes) Put(omega, line.stripes + at);
  }
  return Sum(squares);
}

// The second half of step 6: the proximal step of γ‖D‖₂,₁ shrinks a whole line by one factor.
HWY_INLINE float StripeFactor(float omega_squares, const FidelityStep& step) {
  const float threshold = step.gamma / step.rho;
  const float norm = std::sqrt(omega_squares);
  return norm > threshold ? 1 - threshold / norm : 0;
}

// Finishes step 6, does steps 7 and 8, and forms T and TV. Returns the squared residual.
HWY_INLINE float UpdateDWAndMultiplier(const Line line, const FidelityStep& step, float factor) {
  const Vector rho = All(step.rho);
  const Vector inverse_next_rho = All(1 / step.next_rho);
  const Vector alpha = All(step.alpha);

  Vector squares = All(0);
  for (size_t at = 0; at < line.stride; at += kLanes) {
    // This pass only computes, so it fetches the next line meanwhile.
    const size_t ahead = line.stride + at;
    hwy::Prefetch(line.y + ahead);
    hwy::Prefetch(line.target + ahead);
    hwy::Prefetch(line.multiplier + ahead);

    const Vector error = Get(line.error + at);
    Vector multiplier = Get(line.multiplier + at);
    Vector faults = Get(line.sparse + at);  // S + D.
    if (line.stripes) {
      hwy::Prefetch(line.stripes + ahead);
      const Vector d = Get(line.stripes + at) * All(factor);
      Put(d, line.stripes + at);
      faults += d;
    }
    Vector gap = error - faults;
    multiplier = hn::MulAdd(rho, gap, multiplier);  // Step 8, were W all ones.
    if (line.last_v) {
      // Where W is within its bounds, this form of step 8 keeps Λ₃ exact however large ρ is.
      const Vector within = multiplier * alpha / hn::MulAdd(rho * error, error, alpha);
      const Vector w = WeightAt(error, within, step);
      const Vector at_bound = hn::MulAdd(rho * error, w - All(1), multiplier);
      const auto is_bound = hn::Or(w == All(step.min_weight), error * multiplier <= All(0));
      multiplier = hn::IfThenElse(is_bound, at_bound, within);
      if (line.weights) Put(w, line.weights + at);
      gap = hn::MulSub(w, error, faults);
      faults /= w;
    }
    squares = hn::MulAdd(gap, gap, squares);
    Put(multiplier, line.multiplier + at);

    PutTarget(hn::MulAdd(multiplier, inverse_next_rho, Get(line.target + at) - faults), line, at);
  }
  return Sum(squares);
}

// RCTV's steps: G = ρ(Y − UVᵀ − S + Λ₃/ρ)/(2λ + ρ), then S and Λ₃. Returns the squared residual.
HWY_INLINE float UpdateGSAndMultiplier(const Line line, const FidelityStep& step) {
  const Vector gaussian_share = All(step.rho / (2 * step.gaussian_weight + step.rho));
  const float threshold = step.beta / step.rho;
  Vector squares = All(0);
  for (size_t at = 0; at < line.stride; at += kLanes) {
    const Vector x = Estimate(line, line.u, line.v, at);
    const Vector y = hn::IfThenElse(hn::IsNaN(Get(line.y + at)), x, Get(line.y + at));
    const Vector shifted = hn::MulAdd(Get(line.multiplier + at), All(1 / step.rho), y - x);
    const Vector gaussian = gaussian_share * (shifted - Get(line.sparse + at));
    const Vector sparse = shifted - gaussian - Clamp(shifted - gaussian, -threshold, threshold);
    const Vector gap = y - x - gaussian - sparse;
    const Vector multiplier = hn::MulAdd(All(step.rho), gap, Get(line.multiplier + at));
    squares = hn::MulAdd(gap, gap, squares);
    Put(sparse, line.sparse + at);
    Put(multiplier, line.multiplier + at);
    PutTarget(hn::MulAdd(multiplier, All(1 / step.next_rho), y - gaussian - sparse), line, at);
  }
  return Sum(squares);
}

double SweepColumns(Block block, const Cube& y, const Cube& u, const float* v_by_band,
                    const float* last_v_by_band, const FidelityStep step, FidelityState& state,
                    Cube& projected) {
  Cube scratch({y.rows(), 1, 2});
  std::fill(projected.line(block.begin), projected.line(block.end), 0.0F);
  double residual = 0;
  for (size_t column = block.begin; column < block.end; ++column) {
    for (size_t band = 0; band < y.bands(); ++band) {
      const Line line{
          .stride = y.stride(),
          .rank = u.bands(),
          .v = v_by_band + band * u.bands(),
          .u = u.line(column),
          .last_v = state.last_u.empty() ? nullptr : last_v_by_band + band * u.bands(),
          .last_u = state.last_u.empty() ? nullptr : state.last_u.line(column),
          .projected = projected.line(column),
          .y = y.line(column, band),
          .target = state.target.line(column, band),
          .multiplier = state.multiplier.line(column, band),
          .stripes = state.stripes.empty() ? nullptr : state.stripes.line(column, band),
          .weights = state.weights.empty() ? nullptr : state.weights.line(column, band),
          .error = scratch.line(0, 0),
          .sparse = state.sparse.empty() ? scratch.line(0, 1) : state.sparse.line(column, band),
      };
      if (step.gaussian_weight > 0) {
        residual += UpdateGSAndMultiplier(line, step);
      } else {
        const float factor = StripeFactor(UpdateS(line, step), step);
        residual += UpdateDWAndMultiplier(line, step, factor);
      }
    }
  }
  return residual;
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(SweepColumns);

double UpdateFidelity(const Cube& y, const Cube& u, const Eigen::MatrixXf& v,
                      const FidelityStep& step, FidelityState& state, Cube& projected) {
  const Eigen::MatrixXf v_by_band = v.transpose();
  const Eigen::MatrixXf last_v_by_band = state.last_v.transpose();
  const double residual = ParallelSum(y.columns(), 0.0, [&](Block block) {
    const double part = HWY_DYNAMIC_DISPATCH(SweepColumns)(
        block, y, u, v_by_band.data(), last_v_by_band.data(), step, state, projected);
    if (!state.last_u.empty()) {
      std::copy(u.line(block.begin), u.line(block.end), state.last_u.line(block.begin));
    }
    return part;
  });
  state.last_v = v;
  return residual;
}

}  // namespace frhd
#endif
