#include "auto/residual/impulses.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "auto/residual/footprint.h"
#include "auto/residual/kept_spectra.h"
#include "base/parallel.h"
#include "math/images.h"

namespace frhd {
namespace {

using Eigen::Index;

constexpr double kLogCoincidence = -13.8;  // One fault in a million is kept by chance.
constexpr double kFewest = 0.1;    // A block with no other fault is taken to have this many.
constexpr float kStriking = 3.5F;  // In deviations.
// Outliers are compared at sizes that double from kStriking, up to where bands are clipped.
constexpr Index kLevels = 24;

float LevelOf(Index level) { return std::ldexp(kStriking, static_cast<int>(level)); }

// Whether a sample is large enough to be borne out by those that reach a level, but no larger.
bool IsAlike(float score, Index level) {
  return kAlike * std::abs(score) <= LevelOf(level) || level + 1 == kLevels;
}

struct Outlier {
  uint32_t row;
  uint32_t place;  // The column within one band, or the band within one column.
  float score;
};

void AddOutliers(const float* line, size_t rows, size_t place, std::vector<Outlier>& outliers) {
  for (size_t top = 0; top < rows; top += Cube::kLineMultiple) {
    const auto piece = Eigen::Array<float, Cube::kLineMultiple, 1>::Map(line + top);
    if (piece.abs().maxCoeff() <= kStriking) continue;
    for (size_t row = top; row < top + Cube::kLineMultiple; ++row) {
      if (std::abs(line[row]) <= kStriking) continue;
      outliers.push_back({static_cast<uint32_t>(row), static_cast<uint32_t>(place), line[row]});
    }
  }
}

void DropBelow(Index level, std::vector<Outlier>& outliers) {
  std::erase_if(outliers,
                [&](const Outlier& one) { return std::abs(one.score) <= LevelOf(level); });
}

void Acquit(uint8_t& repairs) {
  if (repairs != repair::kClipped) repairs = repair::kPutBack;
}

// Reorders the outliers of a band so that those which touch, and have one sign, follow each other.
// `marks` is an image of zeros, and is left so.
std::vector<std::span<const Outlier>> Patches(std::vector<Outlier>& outliers,
                                              Eigen::ArrayXXf& marks) {
  for (const Outlier& one : outliers) marks(one.row, one.place) = one.score;
  std::vector<Outlier> sorted;
  sorted.reserve(outliers.size());  // The spans point into it.
  std::vector<std::span<const Outlier>> patches;
  const auto take = [&](uint32_t row, uint32_t column, float side) {
    // Below zero wraps round to outside.
    if (row >= marks.rows() || column >= marks.cols() || marks(row, column) * side <= 0) return;
    sorted.push_back({row, column, std::exchange(marks(row, column), 0.0F)});
  };
  for (const Outlier& seed : outliers) {
    const size_t first = sorted.size();
    take(seed.row, seed.place, seed.score);
    for (size_t next = first; next < sorted.size(); ++next) {
      const Outlier from = sorted[next];
      for (uint32_t i = 0; i < 9; ++i)
        take(from.row + i % 3 - 1, from.place + i / 3 - 1, seed.score);
    }
    if (sorted.size() > first) patches.emplace_back(&sorted[first], sorted.size() - first);
  }
  outliers = std::move(sorted);
  return patches;
}

// Acquits a band's patches. Returns its number of outliers at each level, less those.
Eigen::ArrayXd JudgePatches(size_t band, const Evidence& evidence, Eigen::ArrayXXf& marks,
                            Residual& residual) {
  // The number of shapes that n touching pixels can have grows by this factor with each.
  constexpr double kShapes = 7;
  constexpr double kSolidShapes = 4;
  constexpr size_t kLeastPatch = 3;
  constexpr double kRareShare = 0.01;
  const Cube& scores = residual.scores;
  std::vector<Outlier> outliers;
  for (size_t column = 0; column < scores.columns(); ++column) {
    AddOutliers(scores.line(column, band), scores.rows(), column, outliers);
  }
  Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(kLevels);
  // In a bright place every impulse is far too dark, so those of all sizes count towards the rate.
  double accused =
      evidence.impulse_share[static_cast<Index>(band)] * static_cast<double>(marks.size());
  for (Index level = 0; level < kLevels && !outliers.empty(); DropBelow(++level, outliers)) {
    const std::vector<std::span<const Outlier>> patches = Patches(outliers, marks);
    std::vector<Footprint> footprints(patches.size());
    Eigen::Array2d by_sign = Eigen::Array2d::Zero();
    const auto sign = [&](size_t i) { return patches[i][0].score > 0 ? 1 : 0; };
    // Chance makes ragged patches, so the solid ones say nothing of the rate of faults.
    const auto faults = [&](size_t i) {
      const auto size = static_cast<double>(patches[i].size());
      return size > kLeastPatch && footprints[i].IsSolid() ? 0 : size;
    };
    for (size_t i = 0; i < patches.size(); ++i) {
      for (const Outlier& one : patches[i]) footprints[i].Add(one.row, one.place, 1);
      by_sign[sign(i)] += faults(i);
      for (const Outlier& one :
           level == 0 && faults(i) == 0 ? patches[i] : std::span<const Outlier>()) {
        accused -= residual.repairs.line(one.place, band)[one.row] == repair::kImpulse ? 1 : 0;
      }
    }
    counts[level] = by_sign.sum();
    for (size_t i = 0; i < patches.size(); ++i) {
      const std::span<const Outlier> patch = patches[i];
      if (patch.size() < kLeastPatch) continue;
      // Rare outliers of other sizes make no solid patch anywhere.
      const bool rare = faults(i) == 0 && accused < kRareShare * static_cast<double>(marks.size());
      const double rate = (std::max(by_sign[sign(i)], rare ? 0 : accused) - faults(i) + kFewest) /
                          static_cast<double>(marks.size());
      const double chance = static_cast<double>(patch.size() - 1) *
                            std::log((faults(i) > 0 ? kShapes : kSolidShapes) * rate);
      if (chance > kLogCoincidence) continue;
      if (footprints[i].FitsAFault(evidence.hints.lines)) continue;
      for (const Outlier& one : patch) {
        if (IsAlike(one.score, level)) Acquit(residual.repairs.line(one.place, band)[one.row]);
      }
    }
  }
  return counts.max(accused);
}

// Cuts the outliers of a pixel, which are in the order of their bands, where they do not touch.
std::vector<std::span<const Outlier>> Peaks(const std::vector<Outlier>& outliers) {
  std::vector<std::span<const Outlier>> peaks;
  for (size_t first = 0, end = 1; first < outliers.size(); ++end) {
    if (end < outliers.size() && outliers[end].place == outliers[end - 1].place + 1) {
      continue;
    }
    peaks.emplace_back(&outliers[first], end - first);
    first = end;
  }
  return peaks;
}

// What the judgement of each pixel needs to know of the whole block.
struct Rates {
  Eigen::ArrayXd in_a_pixel;  // The usual number of outliers, at each level.
  Eigen::ArrayXd in_a_band;   // The logarithm of the chance that a sample is one.
  Eigen::ArrayXf deviations;  // Of each band's noise, in the input's units.
  double pixels;
};

// Acquits a pixel's outliers where there are too many separate peaks for Poisson's law.
void JudgeNumber(std::vector<Outlier> outliers, size_t column, const Rates& rates,
                 Residual& residual) {
  for (Index level = 0; level < kLevels && outliers.size() > 2; DropBelow(++level, outliers)) {
    const double own = static_cast<double>(outliers.size()) / rates.pixels;
    const double usual = std::max(rates.in_a_pixel[level] - own, kFewest / rates.pixels);
    const auto more = static_cast<double>(Peaks(outliers).size() - 1);
    // Chernoff's bound.
    if (more <= std::max(usual, 1.0) ||
        more * std::log(usual / more) + more - usual > kLogCoincidence)
      continue;
    for (const Outlier& one : outliers) {
      if (IsAlike(one.score, level)) Acquit(residual.repairs.line(column, one.place)[one.row]);
    }
  }
}

// Acquits the samples of a peak that is too wide for a ray. Of any other, the trusted rest goes
// too.
void JudgeWidth(std::span<const Outlier> peak, size_t column, const Rates& rates,
                Residual& residual) {
  const auto height = [&](const Outlier& one) {
    return std::abs(one.score) * rates.deviations[one.place];
  };
  const auto repairs = [&](const Outlier& one) -> uint8_t& {
    return residual.repairs.line(column, one.place)[one.row];
  };
  float ray = 0;
  for (const Outlier& one : peak) {
    if (repairs(one) == repair::kPutBack) continue;
    size_t width = 0;
    double chance = -rates.in_a_band[one.place];
    for (size_t i = 0; i < peak.size() && (width <= kWidestRay || chance > kLogCoincidence); ++i) {
      if (height(peak[i]) < kAlike * height(one)) continue;
      ++width;
      chance += rates.in_a_band[peak[i].place];
    }
    if (width > kWidestRay && chance <= kLogCoincidence) {
      Acquit(repairs(one));
    } else if (repairs(one) == repair::kImpulse) {
      ray = std::max(ray, height(one));
    }
  }
  for (const Outlier& one : peak) {
    if (repairs(one) == 0 && height(one) > kAlike * ray && kAlike * height(one) < ray)
      repairs(one) = repair::kImpulse;
  }
}

// The fit of a pixel that lies far outside the scene is an extrapolation, and may be off by as
// much.
void JudgeByWildness(const std::vector<Outlier>& outliers, size_t column, float wildness,
                     const Rates& rates, Residual& residual) {
  for (const Outlier& one : outliers) {
    if (kAlike * std::abs(one.score) * rates.deviations[one.place] < wildness) {
      Acquit(residual.repairs.line(column, one.place)[one.row]);
    }
  }
}

// Acquits the outliers of a pixel that the spectra to keep explain.
void JudgeByKept(const std::vector<Outlier>& outliers, size_t column, const KeptSpectra& kept,
                 Residual& residual) {
  constexpr float kMostLeft = 0.5F;
  const Eigen::VectorXf scores = ColumnImage(residual.scores, column).row(outliers[0].row);
  const Eigen::VectorXf left =
      scores - kept.directions() * (kept.directions().transpose() * scores);
  for (const Outlier& one : outliers) {
    if (std::abs(left[one.place]) < kMostLeft * std::abs(one.score)) {
      Acquit(residual.repairs.line(column, one.place)[one.row]);
    }
  }
}

void JudgeColumn(size_t column, const Evidence& evidence, const Rates& rates,
                 const KeptSpectra& kept, Residual& residual) {
  const Cube& scores = residual.scores;
  std::vector<Outlier> outliers;
  for (size_t band = 0; band < scores.bands(); ++band) {
    AddOutliers(scores.line(column, band), scores.rows(), band, outliers);
  }
  // With more, most outliers are faults even in such a pixel. Bands that fit badly must not decide.
  const bool few_impulses = evidence.impulse_share.min(0.1F).mean() < 0.005F;
  std::vector<std::vector<Outlier>> pixels(scores.rows());
  for (const Outlier& one : outliers) pixels[one.row].push_back(one);
  for (const std::vector<Outlier>& pixel : pixels) {
    if (pixel.empty()) continue;
    JudgeNumber(pixel, column, rates, residual);
    if (few_impulses)
      JudgeByWildness(pixel, column, evidence.wildness.line(column)[pixel[0].row], rates, residual);
    if (!kept.empty()) JudgeByKept(pixel, column, kept, residual);
    for (const auto& peak : Peaks(pixel)) JudgeWidth(peak, column, rates, residual);
  }
}

void Sentence(size_t column, bool replace, Residual& residual) {
  for (size_t band = 0; band < residual.scores.bands(); ++band) {
    float* __restrict scores = residual.scores.line(column, band);
    uint8_t* __restrict repairs = residual.repairs.line(column, band);
    for (size_t row = 0, rows = residual.scores.stride(); row < rows; ++row) {
      const bool impulse = repairs[row] == repair::kImpulse;
      scores[row] = impulse && replace ? 0 : scores[row];
      repairs[row] = impulse && !replace ? repair::kPutBack : repairs[row];
    }
  }
}

}  // namespace

void JudgeImpulses(const NoiseModel& noise, const Evidence& evidence, Residual& residual) {
  const Hints& hints = evidence.hints;
  const Shape shape = residual.scores.shape();
  Eigen::ArrayXXd counts(kLevels, shape.bands);
  ParallelBlocks(shape.bands, [&](Block block) {
    Eigen::ArrayXXf marks =
        Eigen::ArrayXXf::Zero(static_cast<Index>(shape.rows), static_cast<Index>(shape.columns));
    for (size_t band = block.begin; band < block.end; ++band) {
      counts.col(static_cast<Index>(band)) = JudgePatches(band, evidence, marks, residual);
    }
  });
  const auto pixels = static_cast<double>(shape.pixels());
  const Rates rates{
      counts.rowwise().sum() / pixels, (counts.row(0).max(kFewest) / pixels).log(),
      Eigen::ArrayXf::NullaryExpr(
          counts.cols(),
          [&](Index b) { return std::sqrt(noise.bands[b].variance) / hints.unit[b]; }),
      pixels};
  const KeptSpectra kept(hints, noise);
  ParallelFor(shape.columns, [&](size_t column) {
    JudgeColumn(column, evidence, rates, kept, residual);
    Sentence(column, hints.replace_impulses, residual);
  });
}

}  // namespace frhd
