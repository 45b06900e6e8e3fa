#include "auto/solver.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "auto/learn.h"
#include "auto/model/effort.h"
#include "frhd/input.h"
#include "invariant.h"
#include "math/images.h"

namespace frhd {
namespace {

using Eigen::Index;

std::optional<Reference> ReadReference(AutoSetting& setting, Summary& summary) {
  if (setting.reference.empty()) return std::nullopt;
  Reference reference = MeasureReference(std::move(setting.reference));
  if (reference.holds_scene) {
    summary.warnings.emplace_back(
        "the noise reference holds a scene, so it was not used: give a dark frame or a uniform "
        "panel");
    return std::nullopt;
  }
  if (!reference.band_correlation) {
    summary.warnings.emplace_back(
        "the noise reference has too few pixels to show how the noise is correlated");
  }
  return reference;
}

// Calls visit(column, band) for each element that is flagged.
void ForEachElement(const LineErrors::Flags& flags, absl::FunctionRef<void(Index, Index)> visit) {
  for (Index i = 0; i < flags.size(); ++i) {
    if (flags(i)) visit(i / flags.rows(), i % flags.rows());
  }
}

void Turn(Finding& finding) {
  std::swap(finding.rows, finding.columns);
  if (finding.direction == Stripes::kNone) return;
  finding.direction = finding.direction == Stripes::kRows ? Stripes::kColumns : Stripes::kRows;
}

void Turn(PixelCorrelation& correlation) { correlation.by_shift.transposeInPlace(); }

// In the caller's orientation. Stripes down the columns of the turned cube run along its rows.
Stripes DirectionFound(const LineErrors& lines, bool turned) {
  if ((lines.dead || lines.striped || lines.common).any()) {
    return turned ? Stripes::kRows : Stripes::kColumns;
  }
  if (lines.row_period > 0 || std::ranges::count(lines.oblique, std::numbers::pi / 2) > 0) {
    return turned ? Stripes::kColumns : Stripes::kRows;
  }
  return Stripes::kNone;
}

BandSummary BandFindings(const NoiseModel& noise, const Evidence& evidence, bool turned, Index b) {
  const LineErrors& lines = evidence.lines;
  const bool shares = !noise.band_correlation.independent() && b + 1 < std::ssize(noise.bands);
  BandSummary band{
      .noise = std::sqrt(noise.bands[b].variance),
      .impulse_share = evidence.impulse_share[b],
      .dead_lines = static_cast<int>(lines.dead.row(b).count()),
      .striped_lines = static_cast<int>((lines.striped.row(b) || lines.common.row(b)).count()),
      .noise_slope = noise.bands[b].slope,
      .noise_correlation = shares ? noise.band_correlation.by_lag(0, b + 1) : 0};
  if (const std::optional<double> angle = lines.oblique[b]) {
    const double degrees = *angle * 180 / std::numbers::pi;
    band.stripe_angle = std::remainder(turned ? 90 - degrees : degrees, 180);
  }
  return band;
}

NoiseSummary NoiseFindings(const NoiseModel& noise, const LineErrors& lines, bool turned) {
  return {.photon_counts = noise.photon_counts,
          .vertical_correlation = noise.pixel_correlation.At(1, 0),
          .horizontal_correlation = noise.pixel_correlation.At(0, 1),
          .row_period = turned ? lines.column_period : lines.row_period,
          .column_period = turned ? lines.row_period : lines.column_period,
          .from_reference = noise.from_reference};
}

Model LearnModel(BlockFit& block, const std::optional<Reference>& reference, Summary& summary,
                 Monitor& monitor) {
  Learnt learnt = Learn(block, summary.options.rank, reference, monitor);
  summary.converged = learnt.converged;
  if (learnt.gave_up_correlation) {
    summary.warnings.emplace_back(
        "the bands share more of their noise than can be told from the scene, so most of it was "
        "left in: if they were interpolated from fewer, denoise those");
  }
  if (reference && reference->band_correlation && !learnt.model.noise.from_reference) {
    summary.warnings.emplace_back(
        "the cube's noise is not correlated as the noise reference's is, so the cube's own "
        "correlation was used");
  }
  return std::move(learnt.model);
}

// The summary must still have the options as they were given.
void WarnOfLimits(const Restoration& restored, Summary& summary) {
  constexpr float kNoticeable = 0.4F;  // Less leaves under a sixth of the noise's power.
  // The odd such band is no sign of a misfit, and the self-check names it if its noise matters.
  constexpr Index kBandsForOne = 100;
  const Index spared = (restored.spared > kNoticeable).count();
  if (spared > restored.spared.size() / kBandsForOne) {
    summary.warnings.push_back(
        fmt::format("the model does not fit {} of {} bands well, so they were denoised less",
                    spared, restored.spared.size()));
  }
  if (!restored.uncertainty.empty() && (summary.options.rank || summary.options.strength > 1)) {
    summary.warnings.emplace_back(
        "the uncertainty leaves out any scene that a given rank, or a strength above 1, removes");
  }
}

}  // namespace

AutoOutcome SolveAuto(Cube& cube, AutoSetting setting, AutoKnowledge& knowledge, Summary& summary,
                      std::vector<BandSummary>& bands, Monitor& monitor) {
  FRHD_CHECK(bands.size() == cube.bands());
  monitor.Advance(effort::kLoad);
  Options& options = summary.options;
  std::optional<Model>& model = knowledge.model;
  std::optional<Reference> reference = ReadReference(setting, summary);
  LineErrors::Flags defective(bands.size(), 0);
  if (reference && setting.reference_has_cube_columns) {
    defective = reference->defective(Eigen::all, setting.positions.columns);
  }
  ForEachElement(defective, [&](Index column, Index b) { ColumnImage(cube, column).col(b) = NAN; });

  // The steps want stripes and dead lines to run down the columns.
  const auto is_named = [](Stripes way) {
    return way == Stripes::kColumns || way == Stripes::kRows;
  };
  setting.hints.lines = options.stripes != Stripes::kNone;
  setting.hints.lines_are_faults = is_named(options.stripes);
  if (options.stripes == Stripes::kAuto && is_named(knowledge.direction))
    options.stripes = knowledge.direction;
  const bool turn = is_named(options.stripes) ? options.stripes == Stripes::kRows
                                              : NeedsTurning(cube, setting.positions);
  if (turn) {
    cube = cube.Transposed();
    std::swap(setting.positions.rows, setting.positions.columns);
    if (model) Turn(model->noise.pixel_correlation);
    if (reference) Turn(reference->pixel_correlation);
  }
  Evidence evidence(std::move(cube));
  evidence.hints = std::move(setting.hints);
  if (knowledge.line_offset.size() > 0) {  // Measured along the whole of the lines of a tiled cube.
    FRHD_CHECK(knowledge.line_offset.size() == evidence.lines.offset.size());
    evidence.lines.offset = knowledge.line_offset;
    evidence.lines.gain = knowledge.line_gain;
    evidence.lines.known = true;
  }
  BlockFit block = Screen(std::move(evidence), setting.positions, monitor);

  summary.converged = true;
  if (!model) model = LearnModel(block, reference, summary, monitor);  // A tile has the survey's.
  Restoration restored = Restore(*std::move(model), options, setting.wanted, block, monitor);
  WarnOfLimits(restored, summary);
  model = std::move(restored.model);
  cube = std::move(restored.result);
  summary.findings = std::move(restored.findings);
  if (turn) {
    cube = cube.Transposed();
    if (setting.wanted.uncertainty) restored.uncertainty = restored.uncertainty.Transposed();
    if (setting.wanted.repairs) restored.repairs = restored.repairs.Transposed();
    for (Finding& finding : summary.findings) Turn(finding);
    Turn(model->noise.pixel_correlation);
  }

  const LineErrors& lines = block.evidence.lines;
  knowledge.line_offset = lines.offset;
  knowledge.line_gain = lines.gain;
  options.rank = static_cast<int>(model->spectra.rank());
  summary.basis = model->spectra.found;
  if (options.stripes == Stripes::kAuto) options.stripes = DirectionFound(lines, turn);
  summary.noise = NoiseFindings(model->noise, lines, turn);
  for (Index b = 0; b < std::ssize(bands); ++b) {
    bands[b] = BandFindings(model->noise, block.evidence, turn, b);
  }
  ForEachElement(defective, [&](Index column, Index b) {
    ++bands[b].dead_lines;
    if (setting.wanted.repairs) restored.repairs.Image(b).col(column) = repair::kDeadLine;
  });
  return {std::move(restored.errors), std::move(restored.uncertainty), std::move(restored.repairs)};
}

}  // namespace frhd
