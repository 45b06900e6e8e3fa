#include "auto/residual/features.h"

#include <algorithm>
#include <iterator>
#include <map>
#include <utility>

#include "base/parallel.h"

namespace frhd {
namespace {

using Eigen::Index;

// Areas of about this side stay in the cache, and have enough pixels to show the usual response.
constexpr size_t kAreaSide = 128;
constexpr size_t kAreaMargin = Cube::kLineMultiple;
// Seeds in areas that do not touch then have features that do not either.
static_assert(2 * static_cast<size_t>(Feature::kReach) < kAreaSide / 2);

// Nearly equal parts of whole vectors. If there are several, each is over half of kAreaSide.
std::vector<Span> CutAxis(size_t size) {
  const size_t count = std::max<size_t>((size + kAreaSide / 2) / kAreaSide, 1);
  std::vector<Span> spans;
  for (size_t i = 0; i < count; ++i) {
    const size_t begin = Cube::Stride(i * size / count);
    spans.push_back({begin, std::min(Cube::Stride((i + 1) * size / count), size) - begin});
  }
  return spans;
}

Span WithMargins(const Span& span, size_t size) {
  const size_t begin = span.begin - std::min(span.begin, kAreaMargin);
  return {begin, std::min(span.end() + kAreaMargin / 2, size) - begin};
}

bool Holds(const Span& span, Index index) {
  return static_cast<size_t>(index) - span.begin < span.size;
}

// Windows lie about 1.5 of their deviations apart. Each task has a few of one width.
std::vector<std::pair<size_t, std::vector<Index>>> SpectralTasks(Index bands) {
  constexpr size_t kWindows = 16;
  std::vector<std::pair<size_t, std::vector<Index>>> tasks;
  for (size_t width = 0; width < Probes::kWidths; ++width) {
    const Index step = std::max<Index>(std::lround(1.4F * Probes::Width(width)), 1);
    if (width > 1 && step > bands) break;
    for (Index band = (bands - 1) % step / 2; band < bands; band += step) {
      if (band < step || tasks.back().second.size() == kWindows) tasks.emplace_back(width, 0);
      tasks.back().second.push_back(band);
    }
  }
  return tasks;
}

std::vector<Feature> Pursue(std::vector<Seed> seeds, const Probes& probes, const Hints& hints,
                            Residual& residual) {
  constexpr float kStillThere = 0.9F;  // Of its threshold.
  std::ranges::stable_sort(seeds, {}, [](const Seed& seed) { return -std::abs(seed.response); });
  std::vector<Feature> features;
  for (Seed& seed : seeds) {
    seed.response = Response(residual.scores, probes, seed);
    if (std::abs(seed.response) < kStillThere * seed.threshold * seed.clutter) continue;
    if (std::optional<Feature> feature = FitFeature(residual, probes, hints, seed)) {
      Subtract(*feature, residual);
      features.push_back(*std::move(feature));
    }
  }
  return features;
}

Span StrongPart(const Eigen::ArrayXf& sizes, Index first) {
  constexpr float kStrong = 0.25F;
  const auto strong = [least = kStrong * sizes.maxCoeff()](float size) { return size >= least; };
  const Index begin = std::ranges::find_if(sizes, strong) - sizes.begin();
  Index end = sizes.size();
  while (end > begin && !strong(sizes[end - 1])) --end;
  return {static_cast<size_t>(first + begin), static_cast<size_t>(end - begin)};
}

}  // namespace

std::vector<Feature> FindFeatures(const NoiseModel& noise, const Hints& hints,
                                  const Caution& caution, Residual& residual, Monitor& monitor) {
  const Shape shape = residual.scores.shape();
  const Probes probes(noise);
  const std::vector<Span> down = CutAxis(shape.rows), across = CutAxis(shape.columns);
  const auto tasks = SpectralTasks(static_cast<Index>(shape.bands));
  const size_t areas = down.size() * across.size();
  std::vector<std::vector<Seed>> seeds(areas * tasks.size());
  ParallelFor(seeds.size(), [&](size_t i) {
    const Span &rows = down[i / tasks.size() % down.size()],
               &columns = across[i / tasks.size() / down.size()];
    const auto& [width, bands] = tasks[i % tasks.size()];
    seeds[i] = Scan(residual.scores, probes,
                    {WithMargins(rows, shape.rows), WithMargins(columns, shape.columns)}, width,
                    bands, caution);
    std::erase_if(seeds[i], [&](const Seed& seed) {
      return !Holds(rows, seed.row) || !Holds(columns, seed.column);
    });
  });
  // Areas of one colour do not touch, so they take a turn together. A feature on their border must
  // go to the seed that fits it best, so the turns go round once for each strength.
  constexpr float kTurnsPerDoubling = 4;
  std::map<std::pair<int, size_t>, std::map<size_t, std::vector<Seed>>> turns;
  for (size_t i = 0; i < seeds.size(); ++i) {
    const size_t area = i / tasks.size();
    const size_t colour = area % down.size() % 2 + 2 * (area / down.size() % 2);
    for (const Seed& seed : std::exchange(seeds[i], {})) {
      const auto strength = static_cast<int>(kTurnsPerDoubling * std::log2(std::abs(seed.response)));
      turns[{-strength, colour}][area].push_back(seed);
    }
  }
  std::vector<Feature> features;
  double done = 0;
  for (auto& turn : turns) {
    monitor.AdvancePart((1 + done++ / static_cast<double>(turns.size())) / 2);
    std::vector<std::vector<Feature>> found(turn.second.size());
    ParallelFor(found.size(), [&](size_t i) {
      const auto own = std::next(turn.second.begin(), static_cast<Index>(i));
      found[i] = Pursue(std::move(own->second), probes, hints, residual);
    });
    for (std::vector<Feature>& some : found) std::ranges::move(some, std::back_inserter(features));
  }
  return features;
}

std::vector<Finding> Describe(const std::vector<Feature>& features, Finding::Kind kind) {
  constexpr float kBeyondDoubt = 6.5F;  // Chance reaches this about once in a billion samples.
  std::vector<Finding> findings;
  for (const Feature& one : features) {
    if (one.deviations < kBeyondDoubt) continue;
    findings.push_back({kind, StrongPart(one.map.abs().rowwise().maxCoeff(), one.top),
                        StrongPart(one.map.abs().colwise().maxCoeff(), one.left),
                        StrongPart(one.spectrum.abs(), one.first_band), one.deviations});
  }
  return findings;
}

}  // namespace frhd
