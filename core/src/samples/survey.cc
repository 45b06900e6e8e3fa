#include "samples/survey.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "base/parallel.h"

namespace frhd {
namespace {

constexpr size_t kSampledPixels = 2048;
constexpr size_t kEnoughValues = 256;
constexpr size_t kTailOneIn = 500;
constexpr size_t kBandsAtOnce = 16;  // Neighbouring bands share cache lines in BIP.

BandPlan PlanFrom(std::vector<double>& values) {
  if (values.empty()) return {.use = BandUse::kAllMissing};
  const auto range_without = [&](size_t tail) -> BandPlan {
    const auto cut = values.begin() + static_cast<ptrdiff_t>(tail);
    std::ranges::partial_sort(values, cut + 1);
    const double low = *cut;
    std::ranges::partial_sort(values, cut + 1, std::greater());
    if (*cut <= low) return {.use = BandUse::kConstant};
    return {.offset = low, .scale = std::min(*cut - low, std::numeric_limits<double>::max())};
  };
  const size_t tail = values.size() < 16 ? 0 : 1 + values.size() / kTailOneIn;
  const BandPlan robust = range_without(std::min<size_t>(tail, 64));
  return robust.use == BandUse::kDenoised ? robust : range_without(0);
}

// Hot samples may be too many for the percentiles. Of two neighbours, the one nearer to the median
// is seldom hot, so those show the scene's range.
BandPlan WithoutHotSamples(const BandPlan& plan,
                           std::vector<std::pair<double, double>> neighbours) {
  constexpr double kFarWider = 8;
  constexpr double kMostNarrowing = 200;  // They may be point sources, which must stay in reach.
  const auto middle = neighbours.begin() + std::ssize(neighbours) / 2;
  std::ranges::nth_element(neighbours, middle);
  std::vector<double> tame;
  tame.reserve(neighbours.size());
  for (const auto& [own, other] : neighbours) {
    tame.push_back(std::abs(other - middle->first) < std::abs(own - middle->first) ? other : own);
  }
  BandPlan narrow = PlanFrom(tame);
  if (narrow.use != BandUse::kDenoised || kFarWider * narrow.scale > plan.scale) return plan;
  narrow.scale = std::max(narrow.scale, plan.scale / kMostNarrowing);
  return narrow;
}

std::vector<double> WholeBand(const SampleReader& reader, size_t band) {
  const Shape& shape = reader.shape();
  std::vector<double> values(shape.pixels());
  for (size_t column = 0; column < shape.columns; ++column) {
    reader.Read(0, column, band, shape.rows, &values[column * shape.rows]);
  }
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

}  // namespace

std::vector<BandPlan> SurveyBands(const SampleReader& reader, const std::vector<size_t>& bad_bands,
                                  bool past_hot_samples) {
  std::vector<BandPlan> plans(reader.shape().bands);
  for (const size_t band : bad_bands) plans[band].use = BandUse::kMarkedBad;
  const std::vector<size_t> bands = DenoisedBands(plans);

  ParallelFor((bands.size() + kBandsAtOnce - 1) / kBandsAtOnce, [&](size_t group) {
    const size_t first = group * kBandsAtOnce;
    std::vector<std::vector<double>> samples(std::min(kBandsAtOnce, bands.size() - first));
    std::vector<std::vector<std::pair<double, double>>> neighbours(samples.size());
    ForSomePixels(reader.shape(), kSampledPixels, [&](size_t row, size_t column) {
      for (size_t i = 0; i < samples.size(); ++i) {
        const double value = reader.At(row, column, bands[first + i]);
        if (std::isnan(value)) continue;
        samples[i].push_back(value);
        if (!past_hot_samples) continue;
        const double other =
            reader.At(row > 0 ? row - 1 : row, column > 0 ? column - 1 : column, bands[first + i]);
        neighbours[i].emplace_back(value, std::isnan(other) ? value : other);
      }
    });
    for (size_t i = 0; i < samples.size(); ++i) {
      BandPlan& plan = plans[bands[first + i]];
      plan = PlanFrom(samples[i]);
      if (plan.use == BandUse::kDenoised && samples[i].size() >= kEnoughValues) {
        if (past_hot_samples) plan = WithoutHotSamples(plan, std::move(neighbours[i]));
        continue;
      }
      // A sample cannot prove that a band is constant or empty.
      std::vector<double> all = WholeBand(reader, bands[first + i]);
      plan = PlanFrom(all);
    }
  });
  return plans;
}

std::vector<size_t> DenoisedBands(const std::vector<BandPlan>& plans) {
  std::vector<size_t> bands;
  for (size_t band = 0; band < plans.size(); ++band) {
    if (plans[band].use == BandUse::kDenoised) bands.push_back(band);
  }
  return bands;
}

}  // namespace frhd
