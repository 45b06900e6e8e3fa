#include <algorithm>
#include <cmath>
#include <utility>

#include "base/monitor.h"
#include "frhd/tiles.h"
#include "tiles/grid.h"
#include "tiles/notes.h"

namespace frhd {
namespace {

// The grid as the stripes see it. A panel is the tiles that the same lines run through.
struct Panels {
  Panels(const Tiling& tiling, Stripes direction)
      : turned(direction == Stripes::kRows),
        along(turned ? Across(tiling) : Down(tiling)),
        beside(turned ? Down(tiling) : Across(tiling)) {}

  size_t Step(size_t panel, size_t pass) const { return 1 + panel * along.Passes() + pass; }

  Window WindowOf(size_t step) const {
    if (step >= Step(beside.count, 0)) return {};
    Window window{along.Strips((step - 1) % along.Passes(), along.Passes()),
                  {beside.WithMargins((step - 1) / along.Passes())}};
    if (turned) std::swap(window.rows, window.columns);
    return window;
  }

  bool turned;
  GridAxis along;
  GridAxis beside;
};

// What the survey found, without what the later steps find for themselves.
Notes SurveyNotes(const Options& used, Shared shared) {
  if (DenoisedBands(shared.plans).empty()) return {used};  // Each tile then sees for itself.
  AutoKnowledge& found = shared.automatic;
  const bool has_stripes = (found.line_offset != 0).any() || (found.line_gain != 0).any();
  found.line_offset = found.line_gain = Eigen::ArrayXXf();
  if (found.model) {
    // A tile needs the basis only to find its faults, and NotesBound has room for no more.
    constexpr Eigen::Index kStoredRank = 48;
    Eigen::MatrixXf& basis = found.model->spectra.basis;
    basis.conservativeResize(Eigen::NoChange, std::min(basis.cols(), kStoredRank));
  }
  return {used, std::move(shared), has_stripes};
}

Part FindPart(const Tiling& tiling, size_t step, const Notes& survey) {
  if (step == 0) return {{Down(tiling).Strips(), Across(tiling).Strips()}};
  if (step < tiling.first_tile()) {
    return {survey.has_stripes ? Panels(tiling, survey.options.stripes).WindowOf(step) : Window{}};
  }
  const size_t down = (step - tiling.first_tile()) / tiling.tiles_across();
  const size_t across = (step - tiling.first_tile()) % tiling.tiles_across();
  return {{{Down(tiling).WithMargins(down)}, {Across(tiling).WithMargins(across)}},
          tiling.KeptBy(step)};
}

// The paper's γ weighs the norm of a whole line, which grows with the root of its length.
void RescaleGamma(Options& options, const Shape& from, const Shape& to) {
  const auto length = [&](const Shape& shape) {
    return static_cast<double>(options.stripes == Stripes::kRows ? shape.columns : shape.rows);
  };
  if (options.frhd.gamma) *options.frhd.gamma *= std::sqrt(length(to) / length(from));
}

Options AdoptSurvey(Options options, const Notes& survey) {
  // A tile of the method auto may have dead lines that the survey missed, and materials too.
  if (survey.shared.plans.empty() || options.method == Method::kAuto) return options;
  const Options& found = survey.options;
  options.stripes = found.stripes;
  options.rank = found.rank;
  options.frhd.tau_vertical = found.frhd.tau_vertical;
  options.frhd.tau_horizontal = found.frhd.tau_horizontal;
  options.frhd.beta = found.frhd.beta;
  options.frhd.gamma = found.frhd.gamma;
  options.frhd.gaussian_weight = found.frhd.gaussian_weight;
  options.frhd.rho = found.frhd.rho;
  return options;
}

// Gives a tile the mean of what the passes over its panel measured.
void AdoptStripes(const Tiling& tiling, size_t tile, Stripes direction, const NotesOfStep& notes,
                  AutoKnowledge& known) {
  const Panels panels(tiling, direction);
  const size_t panel = panels.turned ? tile / tiling.tiles_across() : tile % tiling.tiles_across();
  float passes = 0;
  for (size_t pass = 0; pass < panels.along.Passes(); ++pass) {
    const AutoKnowledge found = ParseNotes(notes(panels.Step(panel, pass))).shared.automatic;
    if (found.line_offset.size() == 0) continue;  // Its strips had no data.
    if (passes++ == 0) {
      known.line_offset = found.line_offset;
      known.line_gain = found.line_gain;
    } else {
      known.line_offset += (found.line_offset - known.line_offset) / passes;
      known.line_gain += (found.line_gain - known.line_gain) / passes;
    }
  }
}

Notes SurveyBefore(size_t step, const NotesOfStep& notes) {
  return step == 0 ? Notes{} : ParseNotes(notes(0));
}

}  // namespace

absl::StatusOr<Part> PartOf(const Tiling& tiling, size_t step, const NotesOfStep& notes) try {
  if (step >= tiling.steps()) return absl::InvalidArgumentError("the tiling has no such step");
  return FindPart(tiling, step, SurveyBefore(step < tiling.first_tile() ? step : 0, notes));
} catch (const Failure& failure) {
  return failure.status;
}

absl::StatusOr<StepResult> DenoiseStep(const Options& options, const Tiling& tiling, size_t step,
                                       const NotesOfStep& notes, const Input& input,
                                       const MutableCubeView& output,
                                       const ProgressCallback& on_progress,
                                       const Components& components) try {
  const Shape& whole = tiling.shape();
  const Shape& shape = input.cube.shape;
  const Notes survey = SurveyBefore(step, notes);
  const Part part = FindPart(tiling, step, survey);
  if (step >= tiling.steps() || part.window.ShapeWith(whole.bands) != shape) {
    return absl::InvalidArgumentError("the input's shape must be that of the step's window");
  }

  Options adopted = AdoptSurvey(options, survey);
  RescaleGamma(adopted, whole, shape);
  Shared shared = survey.shared;
  shared.automatic.direction = survey.options.stripes;
  if (part.kept && survey.has_stripes) {
    AdoptStripes(tiling, step - tiling.first_tile(), survey.options.stripes, notes,
                 shared.automatic);
  }
  const Cut cut{whole, part.window, part.kept ? std::optional(part.KeptInWindow()) : std::nullopt};
  absl::StatusOr<Summary> summary =
      DenoiseShared(adopted, input, output, on_progress, components, cut, shared);
  if (!summary.ok()) return summary.status();

  Options& used = summary->options;
  RescaleGamma(used, shape, whole);
  if (part.kept) return StepResult{*std::move(summary)};
  if (step > 0) {
    shared.automatic.model.reset();
    return StepResult{*summary, Serialise({used, std::move(shared)})};
  }
  // The first ρ is 1 over a singular value, which grows with the root of the number of pixels.
  if (used.frhd.rho && !adopted.frhd.rho) {
    *used.frhd.rho *= std::sqrt(double(shape.pixels()) / double(whole.pixels()));
  }
  return StepResult{*summary, Serialise(SurveyNotes(used, std::move(shared)))};
} catch (const Failure& failure) {
  return failure.status;
}

}  // namespace frhd
