#include "auto/residual/feature.h"

#include <algorithm>
#include <complex>
#include <numbers>
#include <utility>
#include <vector>

#include "auto/residual/footprint.h"
#include "math/images.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

// out(row, column) += weight · image(row + down, column + across), where that is inside.
void AddShifted(const ArrayXXf& image, Index down, Index across, float weight, ArrayXXf& out) {
  const Index rows = image.rows() - std::abs(down), columns = image.cols() - std::abs(across);
  if (weight == 0 || rows <= 0 || columns <= 0) return;
  out.block(std::max<Index>(-down, 0), std::max<Index>(-across, 0), rows, columns) +=
      weight * image.block(std::max<Index>(down, 0), std::max<Index>(across, 0), rows, columns);
}

ArrayXXf Filtered(const ArrayXXf& image, const Stencil& stencil) {
  const Index reach = stencil.reach(), side = 2 * reach + 1;
  ArrayXXf out = ArrayXXf::Zero(image.rows(), image.cols());
  if (stencil.kernel.size() == 0) {
    for (Index i = 0; i < side * side; ++i) {
      AddShifted(image, i % side - reach, i / side - reach, stencil.weights(i), out);
    }
    return out;
  }
  ArrayXXf down = out;
  for (Index i = 0; i < side; ++i) AddShifted(image, i - reach, 0, stencil.kernel[i], down);
  for (Index i = 0; i < side; ++i) AddShifted(down, 0, i - reach, stencil.kernel[i], out);
  return out;
}

// The gain that keeps detail whose local power is well above that of the noise, which is 1.
ArrayXXf DetailGain(const ArrayXXf& power) {
  constexpr float kByChance = 2.2F;
  return (1 - (kByChance / power.max(kByChance)).square());
}

// 1 where `within` holds and is joined to a pixel that has `from` too.
ArrayXXf Joined(const Eigen::ArrayXX<bool>& within, const Eigen::ArrayXX<bool>& from) {
  ArrayXXf joined = ArrayXXf::Zero(within.rows(), within.cols());
  std::vector<std::pair<Index, Index>> open;
  const auto visit = [&](Index row, Index column) {
    const bool inside = row >= 0 && row < within.rows() && column >= 0 && column < within.cols();
    if (!inside || !within(row, column) || joined(row, column) > 0) return;
    joined(row, column) = 1;
    open.emplace_back(row, column);
  };
  for (Index i = 0; i < from.size(); ++i) {
    if (from(i)) visit(i % from.rows(), i / from.rows());
  }
  while (!open.empty()) {
    const auto [row, column] = open.back();
    open.pop_back();
    for (Index i = 0; i < 9; ++i) visit(row + i % 3 - 1, column + i / 3 - 1);
  }
  return joined;
}

// The first entry that is not zero, and how many there are up to the last.
std::pair<Index, Index> Support(const ArrayXf& values) {
  Index first = 0, end = values.size();
  while (first < end && values[first] == 0) ++first;
  while (first < end && values[end - 1] == 0) --end;
  return {first, end - first};
}

class FeatureFit {
 public:
  FeatureFit(const Residual& residual, const Probes& probes, const Seed& seed)
      : residual_(residual), probes_(probes), seed_(seed), stencil_(probes.stencils[seed.stencil]) {
    const SpectralWindow& window = probes.windows[seed.width][seed.band];
    feature_ = {seed.row - stencil_.reach(),
                seed.column - stencil_.reach(),
                window.first,
                stencil_.weights,
                std::copysign(1.0F, seed.response) * window.weights,
                seed.deviations(),
                seed.stencil >= Probes::kBlobs};
    Reframe(0);
  }

  // Returns whether anything is left.
  bool Run() {
    constexpr int kMostRounds = 4;
    // The few pixels of a line's seed would give a spectrum that is mostly their noise.
    if (feature_.thin && !FitMap()) return false;
    for (Index round = 0, size = 0;
         round < kMostRounds && (round < 2 || feature_.map.size() > size); ++round) {
      size = feature_.map.size();
      if (!FitSpectrum() || !FitMap()) return false;
    }
    return true;
  }

  // The stencil of the thin line that the map lies along, if it is far longer than wide.
  std::optional<size_t> Course() const {
    constexpr float kLong = 0.6F;  // For an ellipse twice as long as wide.
    using Complex = std::complex<float>;
    Complex sum = 0, squares = 0;
    float weight = 0, spread = 0;
    for (Index i = 0; i < feature_.map.size(); ++i) {
      const std::div_t pixel = std::div(static_cast<int>(i), static_cast<int>(feature_.map.rows()));
      const Complex place(static_cast<float>(pixel.rem), static_cast<float>(pixel.quot));
      const float power = feature_.map(i) * feature_.map(i);
      weight += power;
      sum += power * place;
      squares += power * place * place;
      spread += power * std::norm(place);
    }
    const Complex axis = squares - sum * sum / weight;  // Its angle is twice that of the map.
    if (std::abs(axis) <= kLong * (spread - std::norm(sum) / weight)) return std::nullopt;
    const float turns = 1 + std::arg(axis) / (2 * std::numbers::pi_v<float>);
    return Probes::kBlobs + std::lround(turns * Probes::kLines) % Probes::kLines;
  }

  // The energy that it explains, less twice its number of free values (Akaike, 1974). The
  // pixels of a line were picked for their readings, and count twice.
  float Merit() const {
    const float pixels_per_value = feature_.thin ? 0.5F : 1 / stencil_.weights.maxCoeff();
    return std::pow((Read() * feature_.map).sum(), 2.0F) / feature_.map.square().sum() -
           2 * static_cast<float>((feature_.map != 0).count()) / pixels_per_value;
  }

  bool FitsAFault(bool with_lines) const {
    const ArrayXf sizes = feature_.spectrum.abs();
    if ((sizes > kAlike * sizes.maxCoeff()).count() > static_cast<Index>(kWidestRay)) return false;
    Footprint footprint;
    for (Index column = 0; column < feature_.map.cols(); ++column) {
      for (Index row = 0; row < feature_.map.rows(); ++row) {
        footprint.Add(static_cast<double>(row), static_cast<double>(column),
                      std::pow(feature_.map(row, column), 4));
      }
    }
    return footprint.FitsAFault(with_lines);
  }

  Feature Finish() && {
    float norm = 0;
    for (Index column = 0; column < feature_.map.cols(); ++column) {
      for (Index i = 0; i < feature_.spectrum.size(); ++i) {
        const uint8_t* repairs =
            residual_.repairs.line(feature_.left + column, feature_.first_band + i) + feature_.top;
        for (Index row = 0; row < feature_.map.rows(); ++row) {
          const float value = feature_.map(row, column) * feature_.spectrum[i];
          norm += (repairs[row] & kReplaced) == 0 ? value * value : 0;
        }
      }
    }
    feature_.map *= norm > 0 ? (Read() * feature_.map).sum() / norm : 0;
    return std::move(feature_);
  }

 private:
  bool FitSpectrum() {
    const auto [pooled, skewness] = Pool();
    const ArrayXf spectrum = Outline(pooled, skewness);
    const auto [first, count] = Support(spectrum);
    if (count == 0) return false;
    feature_.first_band = first;
    feature_.spectrum = spectrum.segment(first, count);
    feature_.spectrum /= probes_.Deviation(feature_.spectrum, first);
    return true;
  }

  bool FitMap() {
    constexpr Index kLineGrowth = 10;  // In each round.
    Reframe(feature_.thin ? kLineGrowth : 2 + stencil_.reach());
    const ArrayXXf reading = Read() / seed_.clutter;
    feature_.map = feature_.thin ? TraceLine(reading) : OutlineBlob(reading);
    const auto [top, rows] = Support(feature_.map.abs().rowwise().sum());
    const auto [left, columns] = Support(feature_.map.abs().colwise().sum());
    feature_.map = feature_.map.block(top, left, rows, columns).eval();
    feature_.top += top;
    feature_.left += left;
    return rows > 0;
  }

  auto Scores(Index column) const {
    return ColumnImage(residual_.scores, feature_.left + column)
        .middleRows(feature_.top, feature_.map.rows())
        .matrix();
  }

  // Gives the map a margin of zeros, and cuts it to the image and to the reach of a feature.
  void Reframe(Index margin) {
    const auto frame = [&](Index first, Index count, Index centre, size_t size) {
      const Index from = std::max({first - margin, centre - Feature::kReach, Index{0}});
      return std::pair(from, std::min({first + count + margin, centre + Feature::kReach + 1,
                                       static_cast<Index>(size)}) -
                                 from);
    };
    const ArrayXXf old = std::move(feature_.map);
    const auto [top, rows] = frame(feature_.top, old.rows(), seed_.row, residual_.scores.rows());
    const auto [left, columns] =
        frame(feature_.left, old.cols(), seed_.column, residual_.scores.columns());
    const Index down = top - feature_.top, across = left - feature_.left;
    feature_.map = ArrayXXf::NullaryExpr(rows, columns, [&](Index row, Index column) {
      const Index r = row + down, c = column + across;
      return r >= 0 && r < old.rows() && c >= 0 && c < old.cols() ? old(r, c) : 0.0F;
    });
    feature_.top = top;
    feature_.left = left;
  }

  // The matched filter of the spectrum, in each pixel of the map's frame.
  ArrayXXf Read() const {
    ArrayXXf reading = ArrayXXf::Zero(feature_.map.rows(), feature_.map.cols());
    for (Index column = 0; column < reading.cols(); ++column) {
      for (Index i = 0; i < feature_.spectrum.size(); ++i) {
        if (feature_.spectrum[i] == 0) continue;
        reading.col(column) +=
            feature_.spectrum[i] * Scores(column).col(feature_.first_band + i).array();
      }
    }
    return reading;
  }

  // That of the map, in each band and in deviations, and its skewness if a band's is 1.
  std::pair<ArrayXf, float> Pool() const {
    // A line's map is not smoothed, and its noise would favour the bands that it was read from.
    const Eigen::MatrixXf map =
        (feature_.thin ? feature_.map.sign().eval() : feature_.map).matrix().normalized();
    Eigen::VectorXf pooled = Eigen::VectorXf::Zero(probes_.skewness.size());
    for (Index column = 0; column < map.cols(); ++column) {
      const auto [top, rows] = Support(map.col(column));
      pooled.noalias() += Scores(column).middleRows(top, rows).transpose().lazyProduct(
          map.col(column).segment(top, rows));
    }
    // The map is about as smooth as the stencil, so shared noise adds up in both alike.
    const float gain = stencil_.deviation / stencil_.weights.matrix().norm();
    return {pooled / (gain * seed_.clutter), map.array().cube().sum()};
  }

  // The parts of a spectrum that stand out, strongest first. Each is smoothed by its own width.
  ArrayXf Outline(ArrayXf rest, float skewness) const {
    constexpr int kMostWidths = 4;
    constexpr float kFound = 4;
    constexpr float kFlank = 1.5F;
    constexpr float kNearlyBest = 0.8F;
    const Index bands = rest.size();
    ArrayXf spectrum = ArrayXf::Zero(bands);
    ArrayXXf responses(bands, Probes::kWidths);
    for (int pass = 0; pass < kMostWidths; ++pass) {
      for (Index i = 0; i < responses.size(); ++i) {
        const SpectralWindow& window = probes_.windows[i / bands][i % bands];
        const float sum =
            (window.weights * rest.segment(window.first, window.weights.size())).sum();
        responses(i) = std::abs(NormalScore(sum, skewness * window.skewness));
      }
      Index band = 0, width = 0;
      if (responses.maxCoeff(&band, &width) < kFound) break;
      // A wide window must not take a narrow line that a narrow one fits far better.
      const auto own = responses.col(width);
      const ArrayXf part =
          Joined(own > kFlank, own > kFound && own > kNearlyBest * responses.rowwise().maxCoeff()) *
          Denoised(rest, skewness, width > 0 ? width - 1 : 0);
      spectrum += part;
      rest -= part;
    }
    return spectrum;
  }

  // Smoothed by the windows of one width, but for the detail that stands out.
  ArrayXf Denoised(const ArrayXf& spectrum, float skewness, size_t width) const {
    const auto mean = [&](const ArrayXf& of, size_t index) -> ArrayXf {
      return ArrayXf::NullaryExpr(of.size(), [&](Index band) {
        const SpectralWindow& window = probes_.windows[index][band];
        return (window.weights * of.segment(window.first, window.weights.size())).sum() /
               window.weights.sum();
      });
    };
    if (width == 0) return spectrum;
    const ArrayXf smooth = mean(spectrum, width), detail = spectrum - smooth;
    const ArrayXf power = detail.square() / (1 + skewness * probes_.skewness * detail.max(0) / 3);
    return smooth + DetailGain(mean(power, 2)) * detail;
  }

  ArrayXXf Significance(const ArrayXXf& reading, const Stencil& stencil) const {
    const float skewness =
        stencil.skewness * probes_.Skewness(feature_.spectrum, feature_.first_band);
    return (Filtered(reading, stencil) / stencil.deviation).unaryExpr([&](float score) {
      return NormalScore(score, skewness);
    });
  }

  // The patch that holds the last map's middle. A faint one is smoothed, and a strong one is not.
  ArrayXXf OutlineBlob(const ArrayXXf& reading) const {
    constexpr float kEdge = 2.3F;
    const size_t blob = seed_.stencil;
    const Stencil& finer = probes_.stencils[blob > 1 ? blob - 1 : blob];
    const ArrayXXf significance = Significance(reading, finer);
    const ArrayXXf core = Joined(significance > kEdge, feature_.map > feature_.map.maxCoeff() / 2);
    if (blob == 0) return core * reading;
    const ArrayXXf outline = (3 * Filtered(core, finer)).min(1);  // Wider, with a soft edge.
    const ArrayXXf smooth = Filtered(reading, probes_.stencils[blob > 2 ? blob - 2 : blob - 1]);
    const ArrayXXf detail = reading - smooth;
    const ArrayXXf power = Significance(detail, probes_.stencils[0]).square();
    return outline * (smooth + DetailGain(Filtered(power, probes_.stencils[2])) * detail);
  }

  // The pixels of the thin lines, in any direction, that join the last map.
  ArrayXXf TraceLine(const ArrayXXf& reading) const {
    constexpr float kOnLine = 3.2F;
    constexpr float kOnCourse = 2.4F;      // For the seed's own direction.
    constexpr float kLeastCovered = 0.2F;  // A reading of 1.4 on one line.
    std::vector<ArrayXXf> lines;
    ArrayXXf best = ArrayXXf::Zero(reading.rows(), reading.cols());
    for (size_t line = Probes::kBlobs; line < probes_.stencils.size(); ++line) {
      best = best.max(lines.emplace_back(Significance(reading, probes_.stencils[line])));
    }
    ArrayXXf cover = 0 * best;
    for (size_t i = 0; i < lines.size(); ++i) {
      const float least = Probes::kBlobs + i == seed_.stencil ? kOnCourse : kOnLine;
      cover += Filtered((lines[i] == best && best > least).cast<float>(),
                        probes_.stencils[Probes::kBlobs + i]);
    }
    // Lines that cross the true one cover its surroundings too, where a pixel's own reading is low.
    const ArrayXXf joined = Joined(cover > 0, feature_.map > 0);
    return joined * (cover * reading > kLeastCovered).select(reading, 0);
  }

  const Residual& residual_;
  const Probes& probes_;
  const Seed& seed_;
  const Stencil& stencil_;
  Feature feature_;
};

}  // namespace

std::optional<Feature> FitFeature(const Residual& residual, const Probes& probes,
                                  const Hints& hints, const Seed& seed) {
  constexpr size_t kLikeALine = 3;  // The blob that a thin line sets off most.
  const auto finish = [&](FeatureFit& fit) -> std::optional<Feature> {
    if (fit.FitsAFault(hints.lines)) return std::nullopt;
    return std::move(fit).Finish();
  };
  FeatureFit fit(residual, probes, seed);
  if (!fit.Run()) return std::nullopt;
  // Small blobs and thin lines set off each other's probes, so the other shape is tried too.
  std::optional<size_t> other_stencil;
  if (seed.stencil >= Probes::kBlobs) other_stencil = kLikeALine;
  if (seed.stencil + 1 >= kLikeALine && seed.stencil <= kLikeALine + 1)
    other_stencil = fit.Course();
  if (!other_stencil) return finish(fit);
  Seed other_seed = seed;
  other_seed.stencil = *other_stencil;
  other_seed.clutter =
      std::min(seed.clutter, std::sqrt(seed.clutter));  // Its own was not measured.
  FeatureFit other(residual, probes, other_seed);
  return finish(other.Run() && other.Merit() > fit.Merit() ? other : fit);
}

void Subtract(const Feature& feature, Residual& residual) {
  for (Index column = 0; column < feature.map.cols(); ++column) {
    for (Index i = 0; i < feature.spectrum.size(); ++i) {
      const size_t c = feature.left + column, band = feature.first_band + i;
      const uint8_t* repairs = residual.repairs.line(c, band) + feature.top;
      float* scores = residual.scores.line(c, band) + feature.top;
      for (Index row = 0; row < feature.map.rows(); ++row) {
        const float value = feature.map(row, column) * feature.spectrum[i];
        scores[row] -= (repairs[row] & kReplaced) == 0 ? value : 0;
      }
    }
  }
}

}  // namespace frhd
