#include "solving/translate.h"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <utility>

#include "base/error.h"
#include "frhd/input.h"
#include "frhd/wire.h"

namespace frhd::server {
namespace {

// Each of these enums of the API lists the core's values in order, after UNSPECIFIED.
static_assert(v1::METHOD_RCTV == static_cast<int>(Method::kRctv) + 1);
static_assert(v1::NORMALIZE_NONE == static_cast<int>(Normalize::kNone) + 1);
static_assert(v1::STRIPES_NONE == static_cast<int>(Stripes::kNone) + 1);
static_assert(v1::IMPULSES_NONE == static_cast<int>(Impulses::kNone) + 1);
static_assert(v1::STAGE_FINISHING == static_cast<int>(Stage::kFinishing) + 1);
static_assert(v1::BAND_USE_ALL_MISSING == static_cast<int>(BandUse::kAllMissing) + 1);
static_assert(v1::VERDICT_NOISY == static_cast<int>(Verdict::kNoisy) + 1);
static_assert(v1::FindingKind_MAX == static_cast<int>(Finding::Kind::kSceneRemoved) + 1);

// The repairs travel as the core writes them.
static_assert(v1::REPAIR_IMPULSE == repair::kImpulse && v1::REPAIR_DEAD_LINE == repair::kDeadLine &&
              v1::REPAIR_STRIPE == repair::kStripe && v1::REPAIR_CLIPPED == repair::kClipped &&
              v1::REPAIR_FILLED == repair::kFilled && v1::REPAIR_PUT_BACK == repair::kPutBack &&
              v1::REPAIR_DOUBTFUL == repair::kDoubtful && v1::REPAIR_PASSED == repair::kPassed);

template <typename Proto, typename Core>
Proto EnumToProto(Core value) {
  return static_cast<Proto>(static_cast<int>(value) + 1);
}

template <typename Proto>
[[noreturn]] void RefuseEnum(Proto value, const char* field) {
  const auto& type = *google::protobuf::GetEnumDescriptor<Proto>();
  std::string choices = wire::ShortName(type, 1);
  for (int choice = 2; choice < type.value_count(); ++choice) {
    choices += ", " + wire::ShortName(type, choice);
  }
  throw Error(kInvalid, fmt::format("{} is {}, but must be one of {}", field,
                                    wire::ShortName(value), choices));
}

template <typename Core, typename Proto>
Core EnumFromProto(Proto value, const char* field, Core by_default) {
  if (value < 0 || value >= google::protobuf::GetEnumDescriptor<Proto>()->value_count()) {
    RefuseEnum(value, field);
  }
  return value == 0 ? by_default : static_cast<Core>(value - 1);
}

FrhdOptions FrhdFromProto(const v1::FrhdParameters& given) {
  FrhdOptions frhd;
  if (given.has_tau()) frhd.tau_vertical = frhd.tau_horizontal = given.tau();
  if (given.has_tau_vertical()) frhd.tau_vertical = given.tau_vertical();
  if (given.has_tau_horizontal()) frhd.tau_horizontal = given.tau_horizontal();
  if (given.has_beta()) frhd.beta = given.beta();
  if (given.has_gamma()) frhd.gamma = given.gamma();
  if (given.has_gaussian_weight()) frhd.gaussian_weight = given.gaussian_weight();
  if (given.has_adaptive_weights()) frhd.adaptive_weights = given.adaptive_weights();
  if (given.has_alpha()) frhd.alpha = given.alpha();
  if (given.has_min_weight()) frhd.min_weight = given.min_weight();
  if (given.has_rho()) frhd.rho = given.rho();
  if (given.has_eta()) frhd.eta = given.eta();
  if (given.has_max_rho()) frhd.max_rho = given.max_rho();
  if (given.has_tolerance()) frhd.tolerance = given.tolerance();
  if (given.has_max_iterations()) frhd.max_iterations = given.max_iterations();
  return frhd;
}

v1::FrhdParameters ToProto(const FrhdOptions& frhd) {
  v1::FrhdParameters used;
  if (frhd.tau_vertical) used.set_tau_vertical(*frhd.tau_vertical);
  if (frhd.tau_horizontal) used.set_tau_horizontal(*frhd.tau_horizontal);
  if (frhd.beta) used.set_beta(*frhd.beta);
  if (frhd.gamma) used.set_gamma(*frhd.gamma);
  if (frhd.gaussian_weight) used.set_gaussian_weight(*frhd.gaussian_weight);
  used.set_adaptive_weights(frhd.adaptive_weights);
  used.set_alpha(frhd.alpha);
  used.set_min_weight(frhd.min_weight);
  if (frhd.rho) used.set_rho(*frhd.rho);
  if (frhd.eta) used.set_eta(*frhd.eta);
  used.set_max_rho(frhd.max_rho);
  used.set_tolerance(frhd.tolerance);
  used.set_max_iterations(frhd.max_iterations);
  return used;
}

v1::Parameters ToProto(const Options& options) {
  v1::Parameters used;
  used.set_method(EnumToProto<v1::Method>(options.method));
  used.set_normalize(EnumToProto<v1::Normalize>(options.normalize));
  used.set_stripes(EnumToProto<v1::Stripes>(options.stripes));
  if (options.rank) used.set_rank(*options.rank);
  used.set_fill_missing(options.fill_missing);
  if (options.method == Method::kAuto) {
    used.set_strength(options.strength);
    used.set_impulses(EnumToProto<v1::Impulses>(options.impulses));
  } else {
    *used.mutable_frhd() = ToProto(options.frhd);
  }
  return used;
}

v1::Residuals ToProto(const Residuals& residuals) {
  v1::Residuals message;
  message.set_fidelity(residuals.fidelity);
  message.set_vertical(residuals.vertical);
  message.set_horizontal(residuals.horizontal);
  return message;
}

v1::BandCheck ToProto(const BandCheck& check) {
  v1::BandCheck message;
  message.set_verdict(EnumToProto<v1::Verdict>(check.verdict));
  message.set_snr_before(check.snr_before);
  message.set_snr_after(check.snr_after);
  message.set_mean_shift(check.mean_shift);
  message.set_scene_removed(check.scene_removed);
  return message;
}

v1::BandSummary ToProto(const BandSummary& band) {
  v1::BandSummary message;
  message.set_use(EnumToProto<v1::BandUse>(band.use));
  message.set_noise(band.noise);
  message.set_noise_slope(band.noise_slope);
  message.set_impulse_share(band.impulse_share);
  message.set_dead_lines(band.dead_lines);
  message.set_striped_lines(band.striped_lines);
  if (band.stripe_angle) message.set_stripe_angle(*band.stripe_angle);
  message.set_noise_correlation(band.noise_correlation);
  if (band.check) *message.mutable_check() = ToProto(*band.check);
  return message;
}

v1::NoiseSummary ToProto(const NoiseSummary& noise) {
  v1::NoiseSummary message;
  message.set_photon_counts(noise.photon_counts);
  message.set_vertical_correlation(noise.vertical_correlation);
  message.set_horizontal_correlation(noise.horizontal_correlation);
  message.set_row_period(noise.row_period);
  message.set_column_period(noise.column_period);
  message.set_from_reference(noise.from_reference);
  message.set_oversampling(noise.oversampling);
  message.set_unevenness(noise.unevenness);
  return message;
}

v1::Span ToProto(const Span& span) {
  v1::Span message;
  message.set_begin(span.begin);
  message.set_size(span.size);
  return message;
}

Span FromProto(const v1::Span& span) { return {span.begin(), span.size()}; }

}  // namespace

SampleType FromProto(v1::SampleType type, const char* field) {
  if (const std::optional<SampleType> known = wire::FromProto(type)) return *known;
  RefuseEnum(type, field);
}

Interleave FromProto(v1::Interleave interleave, const char* field) {
  if (const std::optional<Interleave> known = wire::FromProto(interleave)) return *known;
  RefuseEnum(interleave, field);
}

Options OptionsOf(const v1::Header& header) {
  const v1::Parameters& parameters = header.parameters();
  Options options;
  options.method = EnumFromProto(parameters.method(), "method", options.method);
  options.normalize = EnumFromProto(parameters.normalize(), "normalize", options.normalize);
  options.stripes = EnumFromProto(parameters.stripes(), "stripes", options.stripes);
  if (parameters.has_rank()) options.rank = parameters.rank();
  if (parameters.has_strength()) options.strength = parameters.strength();
  options.fill_missing = parameters.fill_missing();
  options.frhd = FrhdFromProto(parameters.frhd());
  options.impulses = EnumFromProto(parameters.impulses(), "impulses", options.impulses);
  for (const v1::Spectrum& spectrum : header.keep()) {
    options.keep.emplace_back(spectrum.values().begin(), spectrum.values().end());
  }
  return options;
}

Shape ShapeOf(const v1::Cube& cube) { return {cube.rows(), cube.columns(), cube.bands()}; }

MutableCubeView ViewOf(const v1::Cube& cube, void* data) {
  Shape stored = ShapeOf(cube);
  if (cube.column_major()) std::swap(stored.rows, stored.columns);
  Strides strides = DenseStrides(stored, FromProto(cube.interleave(), "interleave"));
  if (cube.column_major()) std::swap(strides.row, strides.column);
  return {data, FromProto(cube.sample_type(), "sample_type"), ShapeOf(cube), strides};
}

v1::Progress ToProto(const Progress& progress) {
  v1::Progress message;
  message.set_stage(EnumToProto<v1::Stage>(progress.stage));
  message.set_iteration(progress.iteration);
  *message.mutable_residuals() = ToProto(progress.residuals);
  message.set_fraction(progress.fraction);
  return message;
}

v1::Summary ToProto(const Summary& summary) {
  v1::Summary message;
  *message.mutable_parameters() = ToProto(summary.options);
  message.set_iterations(summary.iterations);
  message.set_converged(summary.converged);
  for (const Residuals& residuals :
       std::span(summary.history).last(std::min(summary.history.size(), kMaxHistory)))
    *message.add_history() = ToProto(residuals);
  message.set_solve_seconds(summary.solve_seconds);
  for (const BandSummary& band : summary.bands) *message.add_bands() = ToProto(band);
  message.set_missing_samples(summary.missing_samples);
  if (summary.undeclared_fill) message.set_undeclared_fill(*summary.undeclared_fill);
  for (const std::string& warning : summary.warnings) message.add_warnings(warning);
  if (summary.options.method == Method::kAuto) *message.mutable_noise() = ToProto(summary.noise);
  for (const Finding& finding : summary.findings) *message.add_findings() = ToProto(finding);
  message.set_used_variance(summary.used_variance);
  message.set_kept_spectra(summary.options.keep.size());
  if (const auto& [eigenvalues, threshold] = summary.basis; !eigenvalues.empty()) {
    message.mutable_basis()->mutable_eigenvalues()->Add(eigenvalues.begin(), eigenvalues.end());
    message.mutable_basis()->set_threshold(threshold);
  }
  return message;
}

v1::Finding ToProto(const Finding& finding) {
  v1::Finding message;
  message.set_kind(EnumToProto<v1::FindingKind>(finding.kind));
  *message.mutable_rows() = ToProto(finding.rows);
  *message.mutable_columns() = ToProto(finding.columns);
  *message.mutable_bands() = ToProto(finding.bands);
  message.set_deviations(finding.deviations);
  message.set_direction(EnumToProto<v1::Stripes>(finding.direction));
  return message;
}

std::optional<Finding> FromProto(const v1::Finding& finding) {
  if (!v1::FindingKind_IsValid(finding.kind())) return std::nullopt;
  return Finding{.kind = EnumFromProto(finding.kind(), "kind", Finding::Kind::kPutBack),
                 .rows = FromProto(finding.rows()),
                 .columns = FromProto(finding.columns()),
                 .bands = FromProto(finding.bands()),
                 .deviations = finding.deviations(),
                 .direction = EnumFromProto(finding.direction(), "direction", Stripes::kNone)};
}

}  // namespace frhd::server
