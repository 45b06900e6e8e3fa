#include "auto/residual/lines_left.h"

#include <algorithm>
#include <array>

#include "base/parallel.h"
#include "math/images.h"
#include "math/median.h"

namespace frhd {
namespace {

using Eigen::ArrayXf;
using Eigen::ArrayXXf;
using Eigen::Index;

constexpr Index kParts = 8;  // Of a line. A stripe is alike in all, and the scene seldom is.

// How far each entry is beyond both of those one or three places away, if that is a sharp peak.
ArrayXf SharpRelief(const ArrayXf& profile) {
  constexpr float kSharp = 0.75F;  // Of the relief over twice the distance. A lens leaves less.
  return ArrayXf::NullaryExpr(profile.size(), [&](Index i) {
    const auto over = [&](Index step) {
      return profile[i] - profile[Mirror(i + step, profile.size())];
    };
    float relief = 0;
    for (const Index step : {1, 3}) {
      if (i < step || i + step >= profile.size()) break;
      const float own =
          std::clamp(0.0F, std::min(over(-step), over(step)), std::max(over(-step), over(step)));
      const float wider = std::min(std::abs(over(-2 * step - 1)), std::abs(over(2 * step + 1)));
      if (std::abs(own) > kSharp * wider && std::abs(own) > std::abs(relief)) relief = own;
    }
    return relief;
  });
}

// The relief that all parts of each line have, where it stands out of their differences.
// `means` is lines × parts.
ArrayXf SteadyRelief(ArrayXXf means) {
  constexpr float kOverScene = 6;
  constexpr float kOverSceneIfMany = 1.2F;
  constexpr float kOverOwn = 4;
  for (Index part = 0; part < kParts; ++part) means.col(part) = SharpRelief(means.col(part));
  const ArrayXf steady = means.rowwise().minCoeff().max(0) + means.rowwise().maxCoeff().min(0);
  const ArrayXXf unsteady = (means.colwise() - means.rowwise().mean()).abs();
  // Where most lines have some, each needs no proof of its own.
  ArrayXf mean = means.rowwise().mean();
  if (Median(mean.abs().eval()) > kOverSceneIfMany * unsteady.mean()) return mean;
  const ArrayXf least = (kOverOwn * unsteady.rowwise().mean()).max(kOverScene * unsteady.mean());
  return (steady.abs() > least).select(steady, 0);
}

// That of the rows and of the columns of each band, as lines × bands.
std::array<ArrayXXf, 2> Reliefs(const Cube& cube) {
  const auto rows = static_cast<Index>(cube.rows()), columns = static_cast<Index>(cube.columns());
  std::array reliefs{ArrayXXf(rows, cube.bands()), ArrayXXf(columns, cube.bands())};
  ParallelFor(cube.bands(), [&](size_t band) {
    const auto image = BandImage(cube, band);
    ArrayXXf along = ArrayXXf::Zero(rows, kParts), down(columns, kParts);
    for (Index column = 0; column < columns; ++column) {
      along.col(column * kParts / columns) += image.col(column);
      for (Index part = 0; part < kParts; ++part) {
        down(column, part) = image.col(column).segment(part * rows / kParts, rows / kParts).mean();
      }
    }
    reliefs[0].col(static_cast<Index>(band)) =
        SteadyRelief(along * kParts / static_cast<float>(columns));
    reliefs[1].col(static_cast<Index>(band)) = SteadyRelief(down);
  });
  return reliefs;
}

// `scores` is lines × bands, in deviations of the noise.
void AddFindings(const ArrayXXf& scores, bool along_rows, size_t length, const Hints& hints,
                 const ArrayXf& variances, LinesLeft& left) {
  constexpr float kStrong = 2;
  constexpr Index kShared = 3;  // Neighbouring bands.
  for (Index line = 0; line < scores.rows(); ++line) {
    const ArrayXf own = scores.row(line);
    Index first = own.size(), last = 0, run = 0, longest = 0;
    for (Index b = 0; b < own.size(); ++b) {
      run = own[b] == 0 ? 0 : b > 0 && own[b] * own[b - 1] > 0 ? run + 1 : 1;
      longest = std::max(longest, run);
      if (run > 0) std::tie(first, last) = std::pair(std::min(first, b), b);
    }
    const bool shared = longest >= std::min(kShared, own.size());
    if (longest == 0 || (shared && !hints.lines)) continue;
    const bool doubtful = shared && (along_rows || !hints.lines_are_faults);
    if (!doubtful && own.abs().maxCoeff() < kStrong) continue;
    const Span across{static_cast<size_t>(line), 1}, along{0, length};
    left.findings.push_back({doubtful ? Finding::Kind::kDoubtfulLines : Finding::Kind::kStripesLeft,
                             along_rows ? across : along,
                             along_rows ? along : across,
                             {static_cast<size_t>(first), static_cast<size_t>(last + 1 - first)},
                             own.matrix().norm() * std::sqrt(static_cast<double>(length)),
                             along_rows ? Stripes::kRows : Stripes::kColumns});
    if (!doubtful) left.power += own.square() * variances / static_cast<float>(scores.rows());
  }
}

}  // namespace

LinesLeft FindLinesLeft(const Cube& result, const SceneFit& scene, const NoiseModel& noise,
                        const Evidence& evidence) {
  constexpr float kVisible = 0.7F;  // In deviations of the noise.
  const ArrayXf variances = ArrayXf::NullaryExpr(std::ssize(noise.bands),
                                                 [&](Index b) { return noise.bands[b].variance; });
  LinesLeft left{{}, 0 * variances};
  if (std::min(result.rows(), result.columns()) < kShortestLine) return left;
  // The scene's texture hides a weak line in every band, but not in the component that holds it.
  const std::array<ArrayXXf, 2> in_bands = Reliefs(result),
                                in_components = Reliefs(scene.coefficients);
  constexpr float kFaint = 0.01F;  // Of the range of a band.
  const ArrayXf least = (kFaint * variances.rsqrt()).max(kVisible);
  const auto present = BandImage(evidence.present, 0);
  for (const size_t axis : {0, 1}) {
    const ArrayXXf shared = in_components[axis].matrix() * scene.spectra.basis.transpose();
    ArrayXXf scores = (in_bands[axis] == 0).select(shared, in_bands[axis]);
    scores.rowwise() /= variances.sqrt().transpose();
    // Absent pixels copy their nearest neighbours, which makes lines too.
    scores.colwise() *=
        (axis == 0 ? ArrayXf(present.rowwise().mean()) : ArrayXf(present.colwise().mean())).round();
    AddFindings((scores.abs() > least.transpose().replicate(scores.rows(), 1)).select(scores, 0),
                axis == 0, axis == 0 ? result.columns() : result.rows(), evidence.hints, variances,
                left);
  }
  return left;
}

}  // namespace frhd
