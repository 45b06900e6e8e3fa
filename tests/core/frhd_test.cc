// Each step of Algorithm 1 against the problem that it solves, and the fused solver against a plain
// one of dense matrices in float64.
#include <Eigen/Cholesky>
#include <array>
#include <functional>

#include "core/dense_gradient.h"
#include "core/testing.h"
#include "frhd/fidelity.h"
#include "frhd/total_variation.h"
#include "math/decompose.h"

namespace frhd {
namespace {

using Eigen::ArrayXXd;
using Eigen::MatrixXd;

// The minimiser of a convex function on an interval, by ternary search.
double ArgMin(double low, double high, const std::function<double(double)>& cost) {
  while (high - low > 1e-9) {
    const double third = (high - low) / 3;
    if (cost(low + third) < cost(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return low;
}

// The minimiser of weight·|x| + ρ/2·(x − centre)².
double ProximalL1(double centre, double weight, double rho) {
  return ArgMin(-20, 20, [&](double x) {
    return weight * std::abs(x) + rho / 2 * (x - centre) * (x - centre);
  });
}

TEST(TotalVariation, HIsTheProximalStepOfEachAxis) {
  const Shape shape{7, 5, 2};
  const std::array<float, 2> tau = {0.3F, 1.1F};
  const float rho = 2;
  const Cube u = RandomCube(shape, 1);
  TotalVariation prior(shape, tau);
  prior.UpdateH(u, rho);
  Cube rhs(shape);
  prior.AddToRightHandSide(rhs);
  const std::array<double, 2> residuals = prior.UpdateMultipliers(u, rho);

  MatrixXd unexplained = Unfold(rhs);
  for (const Axis axis : kAxes) {
    const MatrixXd gradient = DenseGradient(shape, axis) * Unfold(u);
    const MatrixXd h = gradient.unaryExpr([&](double g) { return ProximalL1(g, tau[axis], rho); });
    unexplained -= DenseGradient(shape, axis).transpose() * h;
    EXPECT_NEAR(residuals[axis], (gradient - h).squaredNorm(), 1e-4);
  }
  EXPECT_LT(Rms(unexplained), 1e-6);
}

FRHD_ON_EVERY_CPU_PATH(Frhd);

TEST_P(Frhd, SDAndWMinimiseTheirSubproblems) {
  const Shape shape{19, 4, 5};
  const FidelityStep step{.beta = 0.9F,
                          .gamma = 3.8F,
                          .adaptive_weights = true,
                          .alpha = 0.4F,
                          .min_weight = 0.1F,
                          .rho = 2,
                          .next_rho = 4};
  const Cube y = RandomCube(shape, 1, -2, 2);
  const Cube u = RandomCube({19, 4, 2}, 2);
  const MatrixXd v = Procrustes(Unfold(RandomCube({5, 1, 2}, 3)));
  FidelityState state{.last_u = RandomCube(u.shape(), 6),
                      .last_v = v.reverse().cast<float>(),
                      .pull = HalfCube(shape),
                      .multiplier = RandomCube(shape, 4),
                      .stripes = RandomCube(shape, 5, -0.4F, 0.4F),
                      .striped = std::vector<uint8_t>(shape.columns * shape.bands, 1),
                      .weights = Cube(shape)};
  const ArrayXXd error = Unfold(y) - Unfold(u) * v.transpose();
  const ArrayXXd old_multiplier = Unfold(state.multiplier);
  const ArrayXXd old_error = MatrixXd(Unfold(y) - Unfold(state.last_u) * v.reverse().transpose());
  const ArrayXXd old_w = (1 - old_error * old_multiplier / step.alpha).max(step.min_weight).min(1);
  const ArrayXXd shifted = old_w * error + old_multiplier / step.rho;
  const ArrayXXd s = (shifted - Unfold(state.stripes).array()).unaryExpr([&](double centre) {
    return ProximalL1(centre, step.beta, step.rho);
  });

  Cube projected(u.shape());
  const double residual = UpdateFidelity(y, u, v.cast<float>(), step, state, projected);
  const ArrayXXd d = Unfold(state.stripes);
  const ArrayXXd w = Unfold(state.weights);

  // The minimiser of γ‖d‖ + ρ/2·‖d − Ω‖² lies along Ω.
  const MatrixXd omega = (shifted - s).reshaped(19, 20);
  int zero_lines = 0;
  for (int line = 0; line < omega.cols(); ++line) {
    const double length = ProximalL1(omega.col(line).norm(), step.gamma, step.rho);
    const MatrixXd found = d.reshaped(19, 20).col(line);
    EXPECT_LT(Rms(found - length * omega.col(line).normalized()), 1e-5);
    zero_lines += found.isZero(0) ? 1 : 0;
  }
  EXPECT_GT(zero_lines, 0);
  EXPECT_LT(zero_lines, omega.cols());

  for (int i = 0; i < w.size(); ++i) {
    const double best = ArgMin(step.min_weight, 1, [&](double weight) {
      const double gap = weight * error(i) - s(i) - d(i) + old_multiplier(i) / step.rho;
      return step.alpha * (1 - weight) * (1 - weight) + step.rho * gap * gap;
    });
    EXPECT_NEAR(w(i), best, 1e-5);
  }

  const ArrayXXd gap = w * error - s - d;
  const ArrayXXd multiplier = old_multiplier + step.rho * gap;
  const MatrixXd target = Unfold(y).array() - (s + d) / w + multiplier / step.next_rho;
  EXPECT_NEAR(residual, gap.square().sum(), 1e-3);
  EXPECT_LT(Rms(Unfold(state.multiplier) - multiplier.matrix()), 1e-5);
  EXPECT_LT(
      (w - (1 - error * multiplier / step.alpha).max(step.min_weight).min(1)).abs().maxCoeff(),
      1e-4);
  EXPECT_LT(Rms(Unfold(projected) - target * v), 1e-5);

  // Correlated with each pixel alone, T comes back, with T − UVᵀ rounded to 16 bits.
  const Cube pixels = MakeCube({19, 4, shape.pixels()}, [](size_t row, size_t column, size_t band) {
    return column * 19 + row == band ? 1 : 0;
  });
  const double unit = (target - Unfold(u) * v.transpose()).cwiseAbs().maxCoeff() / INT16_MAX;
  EXPECT_LT(Rms(CorrelateTarget(state, pixels).transpose() - target), unit / 3);
}

ArrayXXd Soft(const ArrayXXd& a, double threshold) {
  return a.sign() * (a.abs() - threshold).max(0);
}

std::pair<MatrixXd, int> PlainFrhd(const Cube& cube, const Options& options) {
  const FrhdOptions& p = options.frhd;
  const std::array tau = {*p.tau_vertical, *p.tau_horizontal};
  const std::array nabla = {DenseGradient(cube.shape(), kVertical),
                            DenseGradient(cube.shape(), kHorizontal)};
  const Eigen::LLT<MatrixXd> system(DenseScreenedPoisson(cube.shape()));
  const MatrixXd y = Unfold(cube);
  const Eigensystem spectrum = DecomposeSymmetric(y.transpose() * y, *options.rank);
  MatrixXd v = spectrum.vectors;
  MatrixXd u = y * v;
  double rho = p.rho.value_or(1 / std::sqrt(spectrum.values[0]));
  ArrayXXd s = 0 * y;
  ArrayXXd d = s;  // For RCTV, this is G.
  ArrayXXd lambda3 = s;
  ArrayXXd w = s + 1;
  std::array<MatrixXd, 2> lambda = {0 * u, 0 * u};
  std::array<MatrixXd, 2> h;

  int iteration = 0;
  const double tolerance = p.gaussian_weight ? p.tolerance * p.tolerance : p.tolerance;
  for (double worst = HUGE_VAL; worst > tolerance && iteration < p.max_iterations; ++iteration) {
    const MatrixXd t = y.array() - (s + d) / w + lambda3 / rho;
    MatrixXd rhs = t * v;
    for (const Axis i : kAxes) {
      h[i] = Soft(nabla[i] * u + lambda[i] / rho, tau[i] / rho);
      rhs += nabla[i].transpose() * MatrixXd(h[i] - lambda[i] / rho);
    }
    u = system.solve(rhs);
    v = Procrustes(t.transpose() * u);
    const ArrayXXd e = y - u * v.transpose();
    if (p.gaussian_weight) d = rho * (e - s + lambda3 / rho) / (2 * *p.gaussian_weight + rho);
    s = Soft(w * e + lambda3 / rho - d, *p.beta / rho);
    if (*p.gamma > 0) {
      d = w * e + lambda3 / rho - s;
      for (auto line : d.reshaped(cube.rows(), Eigen::AutoSize).colwise()) {
        line *= std::max(0.0, 1 - *p.gamma / rho / line.matrix().norm());
      }
    }
    if (p.adaptive_weights) {
      w = (p.alpha + (rho * (s + d) - lambda3) * e) / (p.alpha + rho * e * e);
      w = w.max(p.min_weight).min(1);
    }
    lambda3 += rho * (w * e - s - d);
    worst = (w * e - s - d).square().sum() / y.squaredNorm();
    for (const Axis i : kAxes) {
      const MatrixXd gap = nabla[i] * u - h[i];
      lambda[i] += rho * gap;
      worst = std::max(worst, gap.squaredNorm() / y.squaredNorm());
    }
    rho = std::min(p.eta.value_or(2) * rho, p.max_rho);
  }
  return {u * v.transpose(), iteration};
}

TEST_P(Frhd, FusedSolverMatchesThePlainOne) {
  std::vector<Options> settings(6, FrhdSettings());
  settings[1].frhd.gamma = 0;
  settings[2].frhd.adaptive_weights = false;
  settings[3] = FrhdSettings(5, 0.05, 0.8, 0);
  settings[3].frhd.adaptive_weights = false;
  settings[4].frhd = {.tau_vertical = 0.05,
                      .tau_horizontal = 0.4,
                      .beta = 1,
                      .gamma = 2,
                      .alpha = 3,
                      .min_weight = 0.3,
                      .rho = 0.1,
                      .eta = 1.5,
                      .max_rho = 20,
                      .tolerance = 1e-9,
                      .max_iterations = 20};
  settings[5].method = Method::kRctv;
  settings[5].frhd = {.tau_vertical = 0.3,
                      .tau_horizontal = 0.3,
                      .beta = 1,
                      .gamma = 0,
                      .gaussian_weight = 20,
                      .adaptive_weights = false,
                      .eta = 1.5,
                      .tolerance = 1e-3};
  for (const Shape& shape : {Shape{16, 12, 8}, {17, 13, 11}, {1, 29, 7}, {37, 1, 6}}) {
    const Cube noisy = Spoil(Scene(shape), 0.1, 0.1, 7);
    for (size_t i = 0; i < settings.size(); ++i) {
      SCOPED_TRACE(testing::Message() << shape.rows << " rows, settings " << i);
      const auto [expected, iterations] = PlainFrhd(noisy, settings[i]);
      const Restored restored = Restore(settings[i], noisy);
      EXPECT_EQ(restored.summary.iterations, iterations);
      EXPECT_LT(Rms(Unfold(restored.cube) - expected), 1e-4);
    }
  }
}

TEST(FrhdStripes, AlongRowsIsTheTransposedSolve) {
  const Cube noisy = Spoil(Scene({23, 31, 9}), 0.1, 0.1, 1);
  Options columns = FrhdSettings();
  columns.frhd.tau_vertical = 0.05;
  Options rows = FrhdSettings();
  rows.frhd.tau_horizontal = 0.05;
  rows.stripes = Stripes::kRows;
  const Restored turned = Restore(rows, noisy.Transposed());
  EXPECT_EQ(Rms(turned.cube.Transposed(), Restore(columns, noisy).cube), 0);
  EXPECT_EQ(turned.summary.options.frhd.tau_horizontal, 0.05);
}

TEST(FrhdComponents, MeetTheConstraintInTheInputsUnits) {
  const Cube noisy = MakeCube({23, 31, 9}, [spoilt = Spoil(Scene({23, 31, 9}), 0.1, 0.1, 1)](
                                               size_t row, size_t column, size_t band) {
    return 500 + 1000 * spoilt.at(row, column, band);
  });
  for (const Stripes direction : {Stripes::kColumns, Stripes::kRows, Stripes::kNone}) {
    Options options = FrhdSettings();
    options.normalize = Normalize::kBand;
    options.stripes = direction;
    Cube x(noisy.shape());
    Cube s(noisy.shape());
    Cube d(noisy.shape());
    Cube w(noisy.shape());
    ASSERT_TRUE(
        Denoise(options, InputOf(noisy), ViewOf(x), {}, {s.line(0), d.line(0), w.line(0)}).ok());
    const MatrixXd weighted = Unfold(w).cwiseProduct(Unfold(noisy) - Unfold(x));
    EXPECT_LT(Rms(weighted - Unfold(s) - Unfold(d)), 0.02 * Rms(weighted));
    EXPECT_EQ(Unfold(d).isZero(), direction == Stripes::kNone);
  }
}

TEST(FrhdStripes, NoneIsGammaZero) {
  const Cube noisy = Spoil(Scene({23, 31, 9}), 0.1, 0.1, 1);
  Options none = FrhdSettings();
  none.stripes = Stripes::kNone;
  EXPECT_EQ(Rms(Restore(none, noisy).cube, Restore(FrhdSettings(3, 0.2, 1.5, 0), noisy).cube), 0);
  EXPECT_GT(Rms(Restore(none, noisy).cube, Restore(FrhdSettings(), noisy).cube), 1e-3);
}

}  // namespace
}  // namespace frhd
