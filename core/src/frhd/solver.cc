#include "frhd/solver.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "frhd/fidelity.h"
#include "frhd/total_variation.h"
#include "invariant.h"
#include "math/decompose.h"
#include "math/gaps.h"
#include "math/products.h"
#include "math/screened_poisson.h"

namespace frhd {
namespace {

// A result with twice the input's norm has left the data behind.
constexpr double kMaxEnergyGain = 4;

[[noreturn]] void Diverged(int iteration) {
  throw Failure{absl::FailedPreconditionError(
      fmt::format("the solve diverged by iteration {}: the parameters assume bands of about 0..1, "
                  "and a low min_weight is unstable",
                  iteration))};
}

// RCTV's authors stop on the residuals' norms, and FRHD's on their squares.
double SquaredTolerance(const FrhdOptions& frhd) {
  return frhd.gaussian_weight ? frhd.tolerance * frhd.tolerance : frhd.tolerance;
}

// The residuals fall at a steady rate once ρ nears 1, so the work left follows from ρ at first.
double FractionDone(int iteration, double worst, double rho, const FrhdOptions& frhd) {
  const double growth = std::log(std::max(*frhd.eta, 1.01));
  const double decades = std::log(std::max(worst / std::max(SquaredTolerance(frhd), 1e-14), 1.0));
  const double left = std::max(-std::log(rho), 0.0) / growth + decades / (2 * growth);
  return iteration / std::min<double>(iteration + left + 1, frhd.max_iterations + 1);
}

// While Λ₃ is zero, any last U and V give a W of ones.
FidelityState FirstState(const Shape& shape, const Cube& u, const Eigen::MatrixXf& v,
                         const FrhdOptions& frhd, bool keeps_terms) {
  FidelityState state{.last_u = u.Clone(),
                      .last_v = v,
                      .pull = HalfCube(shape),
                      .stripes = *frhd.gamma > 0 ? Cube(shape) : Cube(),
                      .striped = std::vector<uint8_t>(shape.columns * shape.bands)};
  const auto start_at = [&](Cube& cube, float value) {
    cube = Cube(shape);
    cube.Fill(value);  // A page that is first read, then written, would fault twice.
  };
  start_at(state.multiplier, 0);
  if (keeps_terms && frhd.adaptive_weights) start_at(state.weights, 1);
  if (keeps_terms || frhd.gaussian_weight) start_at(state.sparse, 0);
  return state;
}

FidelityStep FirstStep(const FrhdOptions& frhd) {
  return {.beta = static_cast<float>(*frhd.beta),
          .gamma = static_cast<float>(*frhd.gamma),
          .gaussian_weight = static_cast<float>(frhd.gaussian_weight.value_or(0)),
          .adaptive_weights = frhd.adaptive_weights,
          .alpha = static_cast<float>(frhd.alpha),
          .min_weight = static_cast<float>(frhd.min_weight),
          .next_rho = static_cast<float>(*frhd.rho)};
}

// Algorithm 1 of the paper, whose steps the comments number. It replaces Y with UVᵀ.
bool SolveWithColumnStripes(Cube& y, bool has_gaps, int rank, FrhdOptions& frhd, Monitor& monitor,
                            FrhdTerms* terms, Eigen::MatrixXf* basis) {
  const bool keeps_basis = basis != nullptr && basis->size() > 0;
  Cube filled = has_gaps ? y.Clone() : Cube();
  if (has_gaps) FillGaps(filled);
  const Cube& first_target = has_gaps ? filled : y;

  // Initialisation: U and V from the truncated SVD of Y.
  const Eigen::MatrixXd gram = Gram(first_target);
  const double energy = gram.trace();
  if (keeps_basis && energy == 0) return true;  // A tile that is zero all over.
  if (!std::isnormal(energy)) Diverged(0);
  monitor.Advance();
  const Eigensystem spectrum = DecomposeSymmetric(gram, rank);
  Eigen::MatrixXf v = spectrum.vectors.cast<float>();
  if (keeps_basis) v = *basis;
  const Shape coefficients{y.rows(), y.columns(), static_cast<size_t>(rank)};
  Cube u(coefficients);
  Multiply(first_target, v, u);
  Cube projected = u.Clone();  // TV.
  if (!frhd.rho) frhd.rho = 1 / std::sqrt(spectrum.values[0]);
  monitor.Advance();

  FidelityState state = FirstState(y.shape(), u, v, frhd, terms != nullptr);
  TotalVariation prior(coefficients, {static_cast<float>(*frhd.tau_vertical),
                                      static_cast<float>(*frhd.tau_horizontal)});
  ScreenedPoisson poisson(coefficients);
  FidelityStep step = FirstStep(frhd);
  monitor.Enter(Stage::kSolving, 0);

  int iteration = 0;
  bool converged = false;
  while (!converged && iteration < frhd.max_iterations) {
    ++iteration;
    step.rho = step.next_rho;
    step.next_rho = static_cast<float>(std::min(*frhd.eta * step.rho, frhd.max_rho));

    prior.UpdateH(u, step.rho);  // Step 2.
    prior.AddToRightHandSide(projected);
    poisson.Solve(projected, u);  // Step 3: U.
    const Eigen::MatrixXd correlation =
        iteration == 1 ? CrossProduct(first_target, u) : CorrelateTarget(state, u);
    filled = Cube();
    if (!correlation.allFinite()) Diverged(iteration);
    if (!keeps_basis) v = Procrustes(correlation).cast<float>();               // Step 4: V.
    const double gap = UpdateFidelity(y, u, v, step, state, projected);        // Steps 5 to 8.
    const auto [vertical, horizontal] = prior.UpdateMultipliers(u, step.rho);  // Step 8.
    if (!std::isfinite(gap + vertical + horizontal)) Diverged(iteration);

    const double worst = std::max({gap, vertical, horizontal}) / energy;
    converged = worst <= SquaredTolerance(frhd);  // Step 9.
    monitor.EndIteration({gap / energy, vertical / energy, horizontal / energy},
                         FractionDone(iteration, worst, step.rho, frhd));
  }
  if (SquaredNorm(u) > kMaxEnergyGain * energy) Diverged(iteration);  // ‖UVᵀ‖ = ‖U‖.
  Multiply(u, v.transpose(), y);
  if (basis != nullptr) *basis = v;
  if (terms != nullptr) {
    *terms = {std::move(state.sparse), std::move(state.stripes), std::move(state.weights)};
  }
  return converged;
}

}  // namespace

bool SolveFrhd(Cube& cube, bool has_gaps, Options& options, Monitor& monitor, FrhdTerms* terms,
               Eigen::MatrixXf* basis) {
  FrhdOptions& frhd = options.frhd;
  if (options.stripes == Stripes::kNone) frhd.gamma = 0;
  FRHD_CHECK(options.rank && frhd.tau_vertical && frhd.tau_horizontal && frhd.beta && frhd.gamma);
  const bool is_rctv = options.method == Method::kRctv;
  if (is_rctv) frhd.adaptive_weights = false;
  if (!frhd.eta) frhd.eta = is_rctv ? 1.5 : 2;
  const auto turn_if_along_rows = [&] {
    if (options.stripes != Stripes::kRows) return;
    cube = cube.Transposed();
    std::swap(frhd.tau_vertical, frhd.tau_horizontal);
    if (terms == nullptr) return;
    for (Cube* term : {&terms->sparse, &terms->stripes, &terms->weights}) {
      if (!term->empty()) *term = term->Transposed();
    }
  };
  turn_if_along_rows();
  const bool converged =
      SolveWithColumnStripes(cube, has_gaps, *options.rank, frhd, monitor, terms, basis);
  turn_if_along_rows();
  return converged;
}

}  // namespace frhd
