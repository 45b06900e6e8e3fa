#include "auto/residual/features.h"

#include <algorithm>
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

// The middles of the two end pieces of a line, which a stray twig hardly moves.
std::pair<Eigen::Vector2f, Eigen::Vector2f> Ends(const Feature& line) {
  constexpr float kPiece = 8;
  Eigen::Matrix2Xf pixels(2, (line.map != 0).count());
  for (Index i = 0, found = 0; i < line.map.size(); ++i) {
    const Eigen::Vector2<Index> pixel(line.top + i % line.map.rows(),
                                      line.left + i / line.map.rows());
    if (line.map(i) != 0) pixels.col(found++) = pixel.cast<float>();
  }
  const auto furthest = [&](const Eigen::Vector2f& from) -> Eigen::Vector2f {
    const Eigen::ArrayXf distances = (pixels.colwise() - from).colwise().norm();
    Index end = 0;
    distances.maxCoeff(&end);
    const Eigen::VectorXf near =
        ((pixels.colwise() - pixels.col(end)).colwise().norm().array() < kPiece).cast<float>();
    return pixels * near / near.sum();
  };
  const Eigen::Vector2f first = furthest(pixels.rowwise().mean());
  return {first, furthest(first)};
}

// A thin line probably goes on past its ends, and so needs less proof there.
void AddSequels(const Feature& line, const Seed& seed, const Probes& probes, const Cube& scores,
                std::vector<Seed>& seeds) {
  constexpr float kLikely = 2.8F;
  if ((line.map == 0).all()) return;
  const auto [first, last] = Ends(line);
  const Eigen::Vector2f along = (last - first).normalized();
  for (const float step : {-12.0F, -7.0F, 7.0F, 12.0F}) {  // The longer ones bridge a gap.
    const Eigen::Vector2f place = (step < 0 ? first : last) + step * along;
    Seed next = seed;
    next.row = std::lround(place[0]);
    next.column = std::lround(place[1]);
    next.threshold = kLikely;
    if (!Holds({0, scores.rows()}, next.row) || !Holds({0, scores.columns()}, next.column))
      continue;
    for (next.stencil = Probes::kBlobs; next.stencil < probes.stencils.size(); ++next.stencil) {
      next.response = Response(scores, probes, next);
      if (next.response * seed.response > 0 && next.deviations() > kLikely) seeds.push_back(next);
    }
  }
}

// What one area does in one turn.
struct Pursuit {
  void Run(const Probes& probes, const Hints& hints, Residual& residual) {
    constexpr float kStillThere = 0.9F;  // Of its threshold.
    std::ranges::stable_sort(seeds, {}, [](const Seed& seed) { return -seed.deviations(); });
    for (Seed& seed : seeds) {
      seed.response = Response(residual.scores, probes, seed);
      if (seed.deviations() < kStillThere * seed.threshold) continue;
      if (std::optional<Feature> feature = FitFeature(residual, probes, hints, seed)) {
        Subtract(*feature, residual);
        found.emplace_back(*std::move(feature), seed);
      }
    }
  }

  std::vector<Seed> seeds;
  std::vector<std::pair<Feature, Seed>> found;
};

// Areas of one colour do not touch, so they take a turn together. A feature on their border must go
// to the seed that fits it best, so the turns go round once for each strength.
std::vector<std::vector<Pursuit>> Turns(const std::vector<Seed>& seeds,
                                        const std::vector<Span>& down,
                                        const std::vector<Span>& across) {
  constexpr float kTurnsPerDoubling = 4;
  const auto area_of = [](const std::vector<Span>& spans, Index index) -> Index {
    return std::ranges::upper_bound(spans, static_cast<size_t>(index), {}, &Span::begin) -
           spans.begin();
  };
  using Pair = std::pair<Index, Index>;
  std::map<Pair, std::map<Pair, Pursuit>> sorted;
  for (const Seed& seed : seeds) {
    const Pair area(area_of(down, seed.row), area_of(across, seed.column));
    const auto strength = static_cast<Index>(kTurnsPerDoubling * std::log2(seed.deviations()));
    sorted[{-strength, area.first % 2 + 2 * (area.second % 2)}][area].seeds.push_back(seed);
  }
  std::vector<std::vector<Pursuit>> turns;
  for (auto& [key, areas] : sorted) {
    turns.emplace_back();
    for (auto& [area, pursuit] : areas) turns.back().push_back(std::move(pursuit));
  }
  return turns;
}

std::vector<Seed> ScanAreas(const Cube& scores, const Probes& probes, const Caution& caution,
                            const std::vector<Span>& down, const std::vector<Span>& across) {
  const auto tasks = SpectralTasks(static_cast<Index>(scores.bands()));
  std::vector<std::vector<Seed>> seeds(down.size() * across.size() * tasks.size());
  ParallelFor(seeds.size(), [&](size_t i) {
    const Span &rows = down[i / tasks.size() % down.size()],
               &columns = across[i / tasks.size() / down.size()];
    const auto& [width, bands] = tasks[i % tasks.size()];
    seeds[i] = Scan(scores, probes,
                    {WithMargins(rows, scores.rows()), WithMargins(columns, scores.columns())},
                    width, bands, caution);
    std::erase_if(seeds[i], [&](const Seed& seed) {
      return !Holds(rows, seed.row) || !Holds(columns, seed.column);
    });
  });
  std::vector<Seed> all;
  for (const std::vector<Seed>& some : seeds) all.insert(all.end(), some.begin(), some.end());
  return all;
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
  constexpr int kMostSequels = 8;
  const Cube& scores = residual.scores;
  const Probes probes(noise);
  const std::vector<Span> down = CutAxis(scores.rows()), across = CutAxis(scores.columns());
  std::vector<Seed> seeds = ScanAreas(scores, probes, caution, down, across);
  std::vector<Feature> features;
  for (int round = 0; round <= kMostSequels && !seeds.empty(); ++round) {
    std::vector<std::vector<Pursuit>> turns = Turns(std::exchange(seeds, {}), down, across);
    double done = 0;
    for (std::vector<Pursuit>& turn : turns) {
      // The scan is about half of the work, and the sequels are few.
      monitor.AdvancePart(round > 0 ? 1 : (1 + done++ / static_cast<double>(turns.size())) / 2);
      ParallelFor(turn.size(), [&](size_t i) { turn[i].Run(probes, hints, residual); });
      for (Pursuit& pursuit : turn) {
        for (auto& [feature, seed] : pursuit.found) {
          if (feature.thin || seed.stencil >= Probes::kBlobs)
            AddSequels(feature, seed, probes, scores, seeds);
          features.push_back(std::move(feature));
        }
      }
    }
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
