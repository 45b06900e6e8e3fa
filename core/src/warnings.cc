#include "warnings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace frhd {
namespace {

bool Saturates(const BandPlan& plan, SampleType type) {
  const auto is_cut = [&](double value) {
    return std::abs(StoredAs(type, value) - value) > plan.scale / 4 + 1 + std::abs(value) / 1000;
  };
  return is_cut(plan.offset) || is_cut(plan.offset + plan.scale);
}

// Whether the type tells few values apart within the band's range.
bool IsCoarse(const BandPlan& plan, SampleType type) {
  constexpr int kSteps = 16;
  int levels = 0;
  for (int step = 0; step < kSteps; ++step) {
    const auto at = [&](int i) { return StoredAs(type, plan.offset + plan.scale * i / kSteps); };
    levels += at(step) != at(step + 1) ? 1 : 0;
  }
  return levels < kSteps / 2;
}

}  // namespace

void AddWarnings(const std::vector<BandPlan>& plans, SampleType input, SampleType output,
                 Summary& summary) {
  if (!summary.converged) {
    summary.warnings.push_back(
        fmt::format("the solve had not converged after {} iterations", summary.iterations));
  }
  size_t bands = 0, saturated = 0, coarse = 0, wild = 0;
  for (const size_t band : DenoisedBands(plans)) {
    const BandPlan& plan = plans[band];
    ++bands;
    if (Saturates(plan, output)) {
      ++saturated;
    } else if (IsCoarse(plan, output) && !IsCoarse(plan, input)) {
      ++coarse;
    }
    // Floats with their bytes in the wrong order have any exponent.
    wild += summary.bands[band].impulse_share > (plan.scale > 1e30 ? 0.01 : 0.75) ? 1 : 0;
  }
  if (saturated > 0) {
    summary.warnings.push_back(fmt::format(
        "the result's type cannot hold the values of {} of {} bands, so they are saturated",
        saturated, bands));
  }
  if (coarse > 0) {
    summary.warnings.push_back(fmt::format(
        "the result's type rounds {} of {} bands to a few levels, as values are not rescaled",
        coarse, bands));
  }
  if (2 * wild > bands) {
    summary.warnings.emplace_back(
        "most samples look like impulses: check the input's byte order and data type");
  }
}

}  // namespace frhd
