#include "math/products.h"

#include <algorithm>
#include <utility>

#include "base/parallel.h"
#include "invariant.h"
#include "math/lines.h"

namespace frhd {
namespace {

Eigen::MatrixXd SumOfColumnProducts(const Cube& a, const Cube& b, bool lower_only) {
  FRHD_CHECK(a.rows() == b.rows() && a.columns() == b.columns());
  const auto zero = Eigen::MatrixXd::Zero(static_cast<Eigen::Index>(a.bands()),
                                          static_cast<Eigen::Index>(b.bands()));
  // Each task has its own sum, so it must have enough pixels to pay for that.
  const size_t width = std::min(a.bands(), b.bands()) / std::max<size_t>(a.stride(), 1) + 1;
  return ParallelSum<Eigen::MatrixXd>((a.columns() + width - 1) / width, zero, [&](Block block) {
    Eigen::MatrixXd sum = zero;
    const size_t end = std::min(block.end * width, a.columns());
    for (size_t column = block.begin * width; column < end; ++column) {
      AddDotProducts({a.line(column), a.bands()}, {b.line(column), b.bands()}, a.stride(),
                     lower_only, sum.data());
    }
    return sum;
  });
}

}  // namespace

Eigen::MatrixXd Gram(const Cube& a) {
  return SumOfColumnProducts(a, a, /*lower_only=*/true).selfadjointView<Eigen::Lower>();
}

Eigen::MatrixXd CrossProduct(const Cube& a, const Cube& b) {
  return SumOfColumnProducts(a, b, /*lower_only=*/false);
}

void Multiply(const Cube& a, const Eigen::MatrixXf& m, Cube& out) {
  FRHD_CHECK(a.rows() == out.rows() && a.columns() == out.columns() && &a != &out);
  FRHD_CHECK(std::cmp_equal(m.rows(), a.bands()) && std::cmp_equal(m.cols(), out.bands()));
  ParallelFor(a.columns(), [&](size_t column) {
    CombineLines({a.line(column), a.bands()}, m.data(), a.stride(), out.line(column), out.bands());
  });
}

void ForColumnBlocks(Eigen::Index columns,
                     absl::FunctionRef<void(Eigen::Index, Eigen::Index)> task) {
  constexpr Eigen::Index kWidth = 64;
  ParallelFor((columns + kWidth - 1) / kWidth, [&](size_t block) {
    const Eigen::Index first = static_cast<Eigen::Index>(block) * kWidth;
    task(first, std::min(kWidth, columns - first));
  });
}

double SquaredNorm(const Cube& a) {
  return ParallelSum(a.columns(), 0.0, [&](Block block) {
    double sum = 0;
    for (const float* line = a.line(block.begin); line < a.line(block.end); line += a.stride()) {
      AddDotProducts({line, 1}, {line, 1}, a.stride(), /*lower_only=*/false, &sum);
    }
    return sum;
  });
}

}  // namespace frhd
