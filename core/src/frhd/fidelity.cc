#include "frhd/fidelity.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "math/products.h"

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
  const float* last_v;  // The same of the last sweep.
  const float* last_u;
  float* projected;
  const float* y;
  float* multiplier;
  float* stripes;  // Null if turned off.
  bool was_striped;
  float* weights;  // Null unless wanted.
  float* sparse;   // S, or scratch space for it.
  float* omega;    // Scratch.
  float* work;     // Scratch: Y − UVᵀ, and at last T − UVᵀ.
};

// UVᵀ.
HWY_INLINE Vector Estimate(const Line& line, const float* u, const float* v, size_t at) {
  Vector x = All(v[0]) * Get(u + at);
  for (size_t k = 1; k < line.rank; ++k) {
    x = hn::MulAdd(All(v[k]), Get(u + k * line.stride + at), x);
  }
  return x;
}

// Stores T − UVᵀ, and adds its share to TV.
HWY_INLINE void PutPull(Vector pull, const Line& line, size_t at) {
  Put(pull, line.work + at);
  for (size_t k = 0; k < line.rank; ++k) {
    float* sum = line.projected + k * line.stride + at;
    Put(hn::MulAdd(All(line.v[k]), pull, Get(sum)), sum);
  }
}

// Y − UVᵀ, which is zero where Y is missing.
HWY_INLINE Vector Error(Vector y, Vector estimate) {
  return hn::IfThenZeroElse(hn::IsNaN(y), y - estimate);
}

// The minimum of step 7 has α(1 − W) = (Y − UVᵀ)⊙Λ₃, with the Λ₃ that step 8 then gives.
HWY_INLINE Vector WeightAt(Vector error, Vector multiplier, const FidelityStep& step) {
  return Clamp(hn::NegMulAdd(error * All(1 / step.alpha), multiplier, All(1)), step.min_weight, 1);
}

// Step 5, and the first half of step 6: Ω = W⊙(Y − UVᵀ) + Λ₃/ρ − S. Returns ‖Ω‖².
HWY_INLINE float UpdateS(const Line line, const FidelityStep step) {
  const Vector inverse_rho = All(1 / step.rho);
  const Vector threshold = All(step.beta / step.rho);
  Vector squares = All(0);
  for (size_t at = 0; at < line.stride; at += kLanes) {
    // Each pass fetches a part of what the next lines need, so that memory is never idle.
    hwy::Prefetch(line.y + 2 * line.stride + at);
    const Vector y = Get(line.y + at);
    const Vector multiplier = Get(line.multiplier + at);
    const Vector error = Error(y, Estimate(line, line.u, line.v, at));
    const Vector w =
        step.adaptive_weights
            ? WeightAt(Error(y, Estimate(line, line.last_u, line.last_v, at)), multiplier, step)
            : All(1);
    const Vector d = line.was_striped ? Get(line.stripes + at) : All(0);

    const Vector excess = hn::MulAdd(w, error, hn::MulSub(multiplier, inverse_rho, d));
    const Vector kept = hn::Min(hn::Max(excess, hn::Neg(threshold)), threshold);
    const Vector omega = d + kept;
    squares = hn::MulAdd(omega, omega, squares);

    Put(error, line.work + at);
    Put(excess - kept, line.sparse + at);  // The soft threshold.
    Put(omega, line.omega + at);
  }
  return Sum(squares);
}

// The second half of step 6: the proximal step of γ‖D‖₂,₁ shrinks a whole line by one factor.
HWY_INLINE float StripeFactor(float omega_squares, const FidelityStep& step) {
  const float threshold = step.gamma / step.rho;
  const float norm = std::sqrt(omega_squares);
  return step.gamma > 0 && norm > threshold ? 1 - threshold / norm : 0;
}

// Finishes step 6, and does steps 7 and 8. Returns the squared residual.
HWY_INLINE float UpdateDWAndMultiplier(const Line line, const FidelityStep step, float factor) {
  const Vector rho = All(step.rho);
  const Vector inverse_next_rho = All(1 / step.next_rho);
  const Vector alpha = All(step.alpha);
  const bool striped = line.was_striped || factor > 0;

  Vector squares = All(0);
  for (size_t at = 0; at < line.stride; at += kLanes) {
    hwy::Prefetch(line.multiplier + 2 * line.stride + at);
    const Vector error = Get(line.work + at);
    Vector multiplier = Get(line.multiplier + at);
    Vector faults = Get(line.sparse + at);  // S + D.
    if (striped) {
      hwy::Prefetch(line.stripes + 2 * line.stride + at);
      const Vector d = Get(line.omega + at) * All(factor);
      Put(d, line.stripes + at);
      faults += d;
    }
    Vector gap = error - faults;
    multiplier = hn::MulAdd(rho, gap, multiplier);  // Step 8, were W all ones.
    if (step.adaptive_weights) {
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
    PutPull(hn::MulAdd(multiplier, inverse_next_rho, error - faults), line, at);
  }
  return Sum(squares);
}

// RCTV's steps: G = ρ(Y − UVᵀ − S + Λ₃/ρ)/(2λ + ρ), then S and Λ₃. Returns the squared residual.
HWY_INLINE float UpdateGSAndMultiplier(const Line line, const FidelityStep step) {
  const Vector gaussian_share = All(step.rho / (2 * step.gaussian_weight + step.rho));
  const float threshold = step.beta / step.rho;
  Vector squares = All(0);
  for (size_t at = 0; at < line.stride; at += kLanes) {
    const Vector error = Error(Get(line.y + at), Estimate(line, line.u, line.v, at));
    const Vector shifted = hn::MulAdd(Get(line.multiplier + at), All(1 / step.rho), error);
    const Vector gaussian = gaussian_share * (shifted - Get(line.sparse + at));
    const Vector sparse = shifted - gaussian - Clamp(shifted - gaussian, -threshold, threshold);
    const Vector gap = error - gaussian - sparse;
    const Vector multiplier = hn::MulAdd(All(step.rho), gap, Get(line.multiplier + at));
    squares = hn::MulAdd(gap, gap, squares);
    Put(sparse, line.sparse + at);
    Put(multiplier, line.multiplier + at);
    PutPull(hn::MulAdd(multiplier, All(1 / step.next_rho), gap), line, at);
  }
  return Sum(squares);
}

// A `kRank` other than zero is the rank, so that the loops over it unroll.
template <size_t kRank>
double SweepAtRank(Block block, const Cube& y, const Cube& u, const float* v_by_band,
                   const float* last_v_by_band, const FidelityStep step, FidelityState& state,
                   Cube& projected) {
  Cube scratch({y.rows(), 2, 2});
  double residual = 0;
  for (size_t column = block.begin; column < block.end; ++column) {
    std::copy(u.line(column), u.line(column + 1), projected.line(column));  // (UVᵀ)V is U.
    for (size_t band = 0; band < y.bands(); ++band) {
      const auto in = [&](Cube& cube) { return cube.empty() ? nullptr : cube.line(column, band); };
      uint8_t& striped = state.striped[column * y.bands() + band];
      const Line line{
          .stride = y.stride(),
          .rank = kRank > 0 ? kRank : u.bands(),
          .v = v_by_band + band * u.bands(),
          .u = u.line(column),
          .last_v = last_v_by_band + band * u.bands(),
          .last_u = state.last_u.line(column),
          .projected = projected.line(column),
          .y = y.line(column, band),
          .multiplier = state.multiplier.line(column, band),
          .stripes = in(state.stripes),
          .was_striped = striped != 0,
          .weights = in(state.weights),
          .sparse = state.sparse.empty() ? scratch.line(0, 0) : in(state.sparse),
          .omega = scratch.line(0, 1),
          .work = scratch.line(1, band % 2),
      };
      if (step.gaussian_weight > 0) {
        residual += UpdateGSAndMultiplier(line, step);
      } else {
        const float factor = StripeFactor(UpdateS(line, step), step);
        residual += UpdateDWAndMultiplier(line, step, factor);
        striped = factor > 0 ? 1 : 0;
      }
      if (band % 2 == 1 || band + 1 == y.bands()) {
        state.pull.WritePair(column, band / 2, scratch.line(1));
      }
    }
    std::copy(u.line(column), u.line(column + 1), state.last_u.line(column));
  }
  return residual;
}

double SweepColumns(Block block, const Cube& y, const Cube& u, const float* v_by_band,
                    const float* last_v_by_band, const FidelityStep& step, FidelityState& state,
                    Cube& projected) {
  // The paper's ranks.
  const auto sweep = u.bands() == 3   ? SweepAtRank<3>
                     : u.bands() == 4 ? SweepAtRank<4>
                                      : SweepAtRank<0>;
  return sweep(block, y, u, v_by_band, last_v_by_band, step, state, projected);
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
    return HWY_DYNAMIC_DISPATCH(SweepColumns)(block, y, u, v_by_band.data(), last_v_by_band.data(),
                                              step, state, projected);
  });
  state.last_v = v;
  return residual;
}

Eigen::MatrixXd CorrelateTarget(const FidelityState& state, const Cube& u) {
  return state.pull.CrossProduct(u) + state.last_v.cast<double>() * CrossProduct(state.last_u, u);
}

}  // namespace frhd
#endif
