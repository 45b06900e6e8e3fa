// The only file that uses FFTW, which is under the GPL.
#include "math/screened_poisson.h"

#include <fftw3.h>

#include <cmath>
#include <mutex>
#include <numbers>
#include <vector>

#include "base/monitor.h"
#include "base/parallel.h"

namespace frhd {
namespace {

std::mutex planner_mutex;  // In FFTW, only execution is thread-safe.

void DestroyPlan(fftwf_plan plan) {
  const std::lock_guard lock(planner_mutex);
  fftwf_destroy_plan(plan);
}

using Plan = std::unique_ptr<fftwf_plan_s, void (*)(fftwf_plan)>;

template <typename Planner>
Plan MakePlan(const Planner& planner) {
  const std::lock_guard lock(planner_mutex);
  fftwf_plan plan = planner(FFTW_ESTIMATE);  // Measuring would make the bits differ between runs.
  if (plan == nullptr) throw Failure{absl::InternalError("FFTW has no transform for this size")};
  return {plan, DestroyPlan};
}

// The first `count` eigenvalues of ∇ᵀ∇ along an axis.
std::vector<float> Eigenvalues(size_t length, size_t count) {
  std::vector<float> values(count);
  const double step = 2 * std::numbers::pi / static_cast<double>(length);
  for (size_t k = 0; k < count; ++k) {
    values[k] = static_cast<float>(2 - 2 * std::cos(step * static_cast<double>(k)));
  }
  return values;
}

fftwf_complex* Complex(float* line) { return reinterpret_cast<fftwf_complex*>(line); }

// The spectrum is transformed across columns in strips of one cache line.
constexpr size_t kStrip = Cube::kLineMultiple / 2;

}  // namespace

// The two axes are transformed apart, so that lines and strips, not whole bands, are the tasks.
struct ScreenedPoisson::Transforms {
  Cube spectrum;  // A complex number in every two rows.
  std::vector<float> vertical;
  std::vector<float> horizontal;
  Plan down{nullptr, DestroyPlan};
  Plan down_inverse{nullptr, DestroyPlan};
  Plan across{nullptr, DestroyPlan};
  Plan across_inverse{nullptr, DestroyPlan};
};

ScreenedPoisson::ScreenedPoisson(const Shape& shape) : transforms_(new Transforms) {
  Transforms& t = *transforms_;
  t.spectrum = Cube({2 * (shape.rows / 2 + 1), shape.columns, shape.bands});
  t.vertical = Eigenvalues(shape.rows, t.spectrum.stride() / 2);
  t.horizontal = Eigenvalues(shape.columns, shape.columns);

  Cube line({shape.rows, 1, 1});
  fftwf_complex* spectrum = Complex(t.spectrum.line(0));
  const auto rows = static_cast<int>(shape.rows);
  t.down = MakePlan(
      [&](unsigned flags) { return fftwf_plan_dft_r2c_1d(rows, line.line(0), spectrum, flags); });
  t.down_inverse = MakePlan(
      [&](unsigned flags) { return fftwf_plan_dft_c2r_1d(rows, spectrum, line.line(0), flags); });

  // A strip is gathered into a buffer of its own, with each frequency's columns in a row.
  Cube strip({2 * shape.columns * kStrip, 1, 1});
  fftwf_complex* gathered = Complex(strip.line(0));
  const auto columns = static_cast<ptrdiff_t>(shape.columns);
  const auto pitch = static_cast<ptrdiff_t>(shape.bands * t.spectrum.stride() / 2);
  const fftwf_iodim64 gather[] = {{columns, pitch, 1}, {kStrip, 1, columns}};
  const fftwf_iodim64 scatter[] = {{columns, 1, pitch}, {kStrip, columns, 1}};
  t.across = MakePlan([&](unsigned flags) {
    return fftwf_plan_guru64_dft(1, gather, 1, gather + 1, spectrum, gathered, FFTW_FORWARD, flags);
  });
  t.across_inverse = MakePlan([&](unsigned flags) {
    return fftwf_plan_guru64_dft(1, scatter, 1, scatter + 1, gathered, spectrum, FFTW_BACKWARD,
                                 flags);
  });
}

ScreenedPoisson::~ScreenedPoisson() = default;

void ScreenedPoisson::Solve(const Cube& b, Cube& u) {
  Transforms& t = *transforms_;
  const size_t columns = u.columns();
  ParallelFor(columns, [&](size_t column) {
    for (size_t band = 0; band < u.bands(); ++band) {
      // This transform leaves its input alone, though its signature does not say so.
      fftwf_execute_dft_r2c(t.down.get(), const_cast<float*>(b.line(column, band)),
                            Complex(t.spectrum.line(column, band)));
    }
  });

  const size_t strips = t.vertical.size() / kStrip;
  const auto pixels = static_cast<float>(u.shape().pixels());  // FFTW does not normalise.
  ParallelBlocks(u.bands() * strips, [&](Block block) {
    Cube buffer({2 * columns * kStrip, 1, 1});
    fftwf_complex* gathered = Complex(buffer.line(0));
    for (size_t task = block.begin; task < block.end; ++task) {
      const size_t first = task % strips * kStrip;
      fftwf_complex* strip = Complex(t.spectrum.line(0, task / strips)) + first;
      fftwf_execute_dft(t.across.get(), strip, gathered);
      for (size_t i = 0; i < kStrip; ++i) {
        const float base = 1 + t.vertical[first + i];
        for (size_t k = 0; k < columns; ++k) {
          const float inverse = 1 / (pixels * (base + t.horizontal[k]));
          for (float& part : gathered[i * columns + k]) part *= inverse;
        }
      }
      fftwf_execute_dft(t.across_inverse.get(), gathered, strip);
    }
  });

  ParallelFor(columns, [&](size_t column) {
    for (size_t band = 0; band < u.bands(); ++band) {
      fftwf_execute_dft_c2r(t.down_inverse.get(), Complex(t.spectrum.line(column, band)),
                            u.line(column, band));
    }
  });
}

}  // namespace frhd
