#include "shared_solve.h"

#include <fmt/format.h>
#include <omp.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <new>

#include "absl/cleanup/cleanup.h"
#include "auto/adapted.h"
#include "base/monitor.h"
#include "base/parallel.h"
#include "check/band_means.h"
#include "check/patches.h"
#include "check/verdict.h"
#include "frhd/limits.h"
#include "frhd/runtime.h"
#include "frhd/solver.h"
#include "invariant.h"
#include "math/windows.h"
#include "samples/convert.h"
#include "samples/far_fill.h"
#include "samples/fill_value.h"
#include "samples/survey.h"
#include "samples/variance.h"
#include "tuning.h"
#include "warnings.h"

namespace frhd {
namespace {

bool WantsTerms(const Components& components) {
  return components.sparse != nullptr || components.stripes != nullptr ||
         components.weights != nullptr;
}

absl::Status ValidateViews(const Input& input, const MutableCubeView& output) {
  if (input.cube.data == nullptr || output.data == nullptr) {
    return absl::InvalidArgumentError("data is null, but the input and output must have samples");
  }
  if (input.cube.shape != output.shape) {
    return absl::InvalidArgumentError("the output's shape must be the input's");
  }
  for (const size_t band : input.bad_bands) {
    if (band >= input.cube.shape.bands) {
      return absl::InvalidArgumentError(fmt::format("bad_bands has {}, but must be from 0 to {}",
                                                    band, input.cube.shape.bands - 1));
    }
  }
  return absl::OkStatus();
}

absl::Status ValidateReference(const Options& options, const Input& input) {
  if (!input.noise_reference) return absl::OkStatus();
  const CubeView& reference = input.noise_reference->cube;
  if (options.method != Method::kAuto) {
    return absl::InvalidArgumentError(
        "a noise reference was given, but only the method auto uses one");
  }
  if (reference.shape.bands != input.cube.shape.bands) {
    return absl::InvalidArgumentError(
        fmt::format("the noise reference has {} bands, but must have the cube's {}",
                    reference.shape.bands, input.cube.shape.bands));
  }
  if (reference.data == nullptr || reference.shape.pixels() == 0) {
    return absl::InvalidArgumentError("the noise reference has no samples");
  }
  return absl::OkStatus();
}

// Chooses each band's use and scale. A fill value that nobody declared would set the scale, so the
// bands are surveyed again after each is found. A tile keeps the survey's plans, so that all tiles
// have the same units.
std::vector<BandPlan> PlanBands(SampleReader& reader, const Input& input, Shared& shared,
                                Summary& summary) {
  const bool is_auto = summary.options.method == Method::kAuto;
  const bool planned = !shared.plans.empty();
  reader.KeepWithin(shared.valid);
  if (!planned) shared.plans = SurveyBands(reader, input.bad_bands, is_auto);
  if (const std::optional<FillValue> fill =
          FindUndeclaredFill(reader, DenoisedBands(shared.plans), shared.undeclared_fill)) {
    summary.undeclared_fill = shared.undeclared_fill = fill->value;
    summary.warnings.push_back(
        fmt::format("pixels that are {} in every band were taken as no-data", fill->value));
    reader.Blank(fill->pixels);
    if (!planned) shared.plans = SurveyBands(reader, input.bad_bands, is_auto);
  }
  constexpr int kMostFills = 4;
  for (int found = 0; found < kMostFills; ++found) {
    const std::optional<FarFill> fill = FindFarFill(reader, DenoisedBands(shared.plans));
    if (!fill) break;
    if (!summary.undeclared_fill) summary.undeclared_fill = fill->value;
    summary.warnings.push_back(fmt::format(
        "samples of {:.7g}, which is far from all others, were taken as no-data", fill->value));
    (fill->bound > fill->value ? shared.valid.low : shared.valid.high) = fill->bound;
    reader.KeepWithin(shared.valid);
    if (!planned) shared.plans = SurveyBands(reader, input.bad_bands, is_auto);
  }
  return shared.plans;
}

size_t CountMissing(const Cube& cube, const Span& rows, const Span& columns) {
  size_t missing = 0;
  for (size_t column = columns.begin; column < columns.end(); ++column) {
    for (size_t band = 0; band < cube.bands(); ++band) {
      const float* line = cube.line(column, band);
      missing += std::count_if(line + rows.begin, line + rows.end(),
                               [](float value) { return std::isnan(value); });
    }
  }
  return missing;
}

// Scaled samples are clipped to this, so that no wild one overflows a sum. The paper's first SVD is
// not robust, so it gets a tighter limit, lest a hot pixel take a component for itself.
double ClipLimit(const Options& options) {
  if (options.method == Method::kAuto) return 1e6;
  return options.normalize == Normalize::kBand ? 10 : 1e30;
}

Hints HintsOf(const Options& options, const std::vector<BandPlan>& plans) {
  const std::vector<size_t> bands = DenoisedBands(plans);
  const auto in_bands = [&](const auto& value_of) -> Eigen::VectorXd {
    return Eigen::VectorXd::NullaryExpr(std::ssize(bands), [&](Eigen::Index b) {
      return value_of(bands[b]) / plans[bands[b]].scale;
    });
  };
  Hints hints(std::ssize(bands));
  hints.replace_impulses = options.impulses != Impulses::kNone;
  hints.unit = in_bands([](size_t) { return 1.0; }).stableNormalized().cast<float>();
  hints.zero = in_bands([&](size_t band) { return -plans[band].offset; }).cast<float>();
  hints.keep.resize(std::ssize(bands), std::ssize(options.keep));
  for (Eigen::Index k = 0; k < hints.keep.cols(); ++k) {
    hints.keep.col(k) = in_bands([&](size_t band) { return options.keep[k][band]; })
                            .stableNormalized()
                            .cast<float>();
  }
  return hints;
}

AutoSetting SettingOf(const Options& options, const Input& input, const Cut& cut,
                      const std::vector<BandPlan>& plans) {
  AutoSetting setting{{Indices(cut.window.rows), Indices(cut.window.columns)},
                      HintsOf(options, plans)};
  if (const std::optional<NoiseReference>& reference = input.noise_reference) {
    const SampleReader reader({.cube = reference->cube, .no_data = reference->no_data});
    setting.reference = Load(reader, plans, ClipLimit({})).cube;
    setting.reference_has_cube_columns = reference->cube.shape.columns == cut.whole.columns;
  }
  return setting;
}

// In place, as a caller would have it done.
Summary RestoreByAuto(Cube& cube, Stripes stripes) {
  const Strides strides{.row = 1, .column = cube.bands() * cube.stride(), .band = cube.stride()};
  Shared nothing;
  absl::StatusOr<Summary> summary = DenoiseShared(
      {.stripes = stripes}, {.cube = {cube.line(0), SampleType::kFloat32, cube.shape(), strides}},
      {cube.line(0), SampleType::kFloat32, cube.shape(), strides}, {}, {}, Cut::Whole(cube.shape()),
      nothing);
  if (!summary.ok()) throw Failure{summary.status()};
  return *std::move(summary);
}

// What a method leaves beside the restored cube.
struct Solved {
  std::vector<BandSummary> bands;  // In the solver's units.
  FrhdTerms terms;
  Cube uncertainty;
  ByteCube repairs;
};

// Runs the summary's method on the cube, and checks its result.
void Solve(LoadedCube& loaded, AutoSetting setting, const Components& components, Shared& shared,
           Summary& summary, Solved& solved, Monitor& monitor) {
  Options& options = summary.options;
  const BandMeans means(loaded.cube);
  BandErrors errors;
  if (options.method == Method::kAuto) {
    setting.wanted = {components.uncertainty != nullptr, components.repairs != nullptr};
    AutoOutcome found = SolveAdapted(loaded.cube, std::move(setting), shared.automatic, summary,
                                     solved.bands, monitor);
    errors = std::move(found.errors);
    solved.uncertainty = std::move(found.uncertainty);
    solved.repairs = std::move(found.repairs);
  } else {
    const PatchCheck check(loaded.cube);
    Tune(loaded.cube, RestoreByAuto, options, monitor);
    summary.converged = SolveFrhd(loaded.cube, loaded.missing_samples > 0, options, monitor,
                                  WantsTerms(components) ? &solved.terms : nullptr, &shared.basis);
    errors = check.Measure(loaded.cube, options.rank.value_or(1));
  }
  // One NaN or infinity spoils its band's mean, so this also checks every sample of the result.
  const Eigen::ArrayXd shift = means.Shift(loaded.cube);
  if (!shift.allFinite()) {
    throw Failure{absl::FailedPreconditionError("the solve diverged: its result is not finite")};
  }
  for (Eigen::Index band = 0; band < shift.size(); ++band) {
    solved.bands[band].check.emplace(Judge(errors, band)).mean_shift = shift[band];
  }
}

BandSummary InInputUnits(BandSummary band, const BandPlan& plan) {
  band.noise *= plan.scale;
  band.noise_slope *= plan.scale;
  if (band.check) band.check->mean_shift *= plan.scale;
  return band;
}

// Moves the findings into the whole cube's rows, columns and bands. A tile keeps those that touch
// its own part, and the other steps of a tiled solve keep none.
void Locate(const Cut& cut, const std::vector<size_t>& bands, std::vector<Finding>& findings) {
  const auto touch = [](const Span& a, const Span& b) {
    return a.begin < b.end() && b.begin < a.end();
  };
  std::erase_if(findings, [&](const Finding& one) {
    if (!cut.counted) return cut.window.ShapeWith(cut.whole.bands) != cut.whole;
    return !touch(one.rows, cut.counted->rows[0]) || !touch(one.columns, cut.counted->columns[0]);
  });
  for (Finding& one : findings) {
    one.rows.begin += cut.window.rows[0].begin;
    one.columns.begin += cut.window.columns[0].begin;
    one.bands = {bands[one.bands.begin], bands[one.bands.end() - 1] + 1 - bands[one.bands.begin]};
  }
  KeepStrongest(findings);
}

// The uncertainty and the repairs go first: they read the input's samples, which the output may
// overwrite.
void StoreAll(LoadedCube& loaded, Solved& solved, const std::vector<BandPlan>& plans,
              const Input& input, const SampleReader& reader, const MutableCubeView& output,
              const Components& components, Summary& summary) {
  const bool fill_missing = summary.options.fill_missing;
  if (components.uncertainty != nullptr) {
    StoreUncertainty(solved.uncertainty, loaded, plans, reader, fill_missing, output,
                     components.uncertainty);
    solved.uncertainty = Cube();
  }
  if (components.repairs != nullptr) {
    StoreRepairs(solved.repairs, loaded, plans, reader, fill_missing, output, components.repairs);
  }
  if (const size_t unmarked = Store(loaded, plans, input, reader, fill_missing, output)) {
    summary.warnings.push_back(fmt::format(
        "{} missing samples look like measured ones, as integers have no NaN: give a no-data value",
        unmarked));
  }
  if (components.sparse != nullptr)
    StoreTerm(solved.terms.sparse, plans, true, 0, output, components.sparse);
  if (components.stripes != nullptr)
    StoreTerm(solved.terms.stripes, plans, true, 0, output, components.stripes);
  if (components.weights != nullptr)
    StoreTerm(solved.terms.weights, plans, false, 1, output, components.weights);
}

Summary Run(const Options& options, Input input, const MutableCubeView& output,
            const Components& components, const Cut& cut, Shared& shared, Monitor& monitor) {
  Summary summary{.options = options};
  monitor.Enter(Stage::kPreparing, 0);
  const KnownVariance variance = input.variance ? ReadVariance(input) : KnownVariance{};
  if (!variance.missing.empty()) input.missing = variance.missing.data();
  summary.used_variance = input.variance.has_value();
  SampleReader reader(input);
  reader.Blank(Seams(cut.window));
  std::vector<BandPlan> plans = PlanBands(reader, input, shared, summary);
  if (options.method != Method::kAuto && options.normalize == Normalize::kNone) {
    for (BandPlan& plan : plans) plan = {.use = plan.use};
  }
  const std::vector<size_t> denoised = DenoisedBands(plans);
  LoadedCube loaded = Load(reader, plans, ClipLimit(options));
  if (input.on_read && loaded.missing_samples == 0 && denoised.size() == plans.size())
    input.on_read();
  summary.missing_samples = loaded.missing_samples;
  if (cut.counted && loaded.missing_samples > 0) {
    summary.missing_samples =
        CountMissing(loaded.cube, cut.counted->rows[0], cut.counted->columns[0]);
  }
  monitor.Advance();

  Solved solved{.bands = std::vector<BandSummary>(denoised.size())};
  if (denoised.empty()) {
    summary.converged = true;
    summary.warnings.emplace_back("every band is constant, missing or bad: nothing was changed");
  } else if (loaded.missing_samples == loaded.cube.shape().samples()) {
    summary.converged = true;  // A tile that lies in the no-data.
  } else {
    if (const auto count = static_cast<int>(denoised.size()); options.rank > count) {
      summary.options.rank = count;
      summary.warnings.push_back(fmt::format("the rank was cut to the {} usable bands", count));
    }
    AutoSetting setting = SettingOf(options, input, cut, plans);
    setting.levels = variance.levels;
    Solve(loaded, std::move(setting), components, shared, summary, solved, monitor);
  }
  summary.history = monitor.history();
  summary.iterations = static_cast<int>(summary.history.size());
  for (const BandPlan& plan : plans) summary.bands.push_back({.use = plan.use});
  for (size_t place = 0; place < denoised.size(); ++place) {
    summary.bands[denoised[place]] = InInputUnits(solved.bands[place], plans[denoised[place]]);
  }

  Locate(cut, denoised, summary.findings);
  AddWarnings(shared.plans, input.cube.type, output.type, summary);

  monitor.Enter(Stage::kFinishing, 1);
  StoreAll(loaded, solved, plans, input, reader, output, components, summary);
  return summary;
}

}  // namespace

absl::StatusOr<Summary> DenoiseShared(const Options& options, const Input& input,
                                      const MutableCubeView& output,
                                      const ProgressCallback& on_progress,
                                      const Components& components, const Cut& cut,
                                      Shared& shared) {
  const auto start = std::chrono::steady_clock::now();
  absl::Status valid = Validate(options, input.cube.shape);
  valid.Update(ValidateViews(input, output));
  valid.Update(ValidateReference(options, input));
  if (input.variance) valid.Update(ValidateVariance(*input.variance, input.cube.shape));
  if (!valid.ok()) return valid;
  if (input.variance && options.method != Method::kAuto) {
    return absl::InvalidArgumentError("a variance was given, but only the method auto uses one");
  }
  if (WantsTerms(components) && options.method != Method::kFrhd) {
    return absl::InvalidArgumentError(
        "components were asked for, but only the method frhd has them");
  }
  if (components.uncertainty != nullptr && options.method != Method::kAuto) {
    return absl::InvalidArgumentError(
        "the uncertainty was asked for, but only the method auto can give it");
  }

  if (components.repairs != nullptr && options.method != Method::kAuto) {
    return absl::InvalidArgumentError(
        "the repairs were asked for, but only the method auto can give them");
  }
  // The number of threads outlives the call, and the caller may use OpenMP too.
  const absl::Cleanup restore_threads = [before = omp_get_max_threads()] { SetThreads(before); };
  if (options.threads > 0) SetThreads(options.threads);
  try {
    Monitor monitor(on_progress);
    const Pulse pulse([&] { monitor.Advance(); });
    Summary summary = Run(options, input, output, components, cut, shared, monitor);
    summary.solve_seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return summary;
  } catch (const Failure& failure) {
    return failure.status;
  } catch (const BrokenInvariant& bug) {
    return absl::InternalError(bug.what());
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the solve ran out of memory");
  }
}

}  // namespace frhd
