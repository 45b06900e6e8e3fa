#include "cli/run_facts.h"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "cli/job_text.h"
#include "cli/json.h"
#include "cli/summary_text.h"
#include "frhd/wire.h"

namespace frhd::cli {
namespace {

// Every field, so that a new parameter shows with no change here.
void AddSettings(const Json& fields, report::Facts& settings) {
  for (const auto& [name, value] : fields.items()) {
    if (value.is_object()) {
      AddSettings(value, settings);
    } else if (value != "unspecified") {
      settings.emplace_back(name, value.is_string() ? value.get<std::string>()
                                  : value.is_number_float()
                                      ? fmt::format("{:.4g}", value.get<double>())
                                      : value.dump());
    }
  }
}

std::vector<report::Series> Convergence(const v1::Summary& summary) {
  const bool is_paper = summary.parameters().method() != v1::METHOD_AUTO;
  std::vector<report::Series> series{
      {is_paper ? "fidelity" : "change of the noise"}, {"vertical"}, {"horizontal"}};
  for (const v1::Residuals& residuals : summary.history()) {
    series[0].y.push_back(residuals.fidelity());
    series[1].y.push_back(residuals.vertical());
    series[2].y.push_back(residuals.horizontal());
  }
  return series;
}

std::vector<report::Series> Scree(const v1::Summary& summary) {
  std::vector<report::Series> series{{"kept"}, {"left out"}, {"the most from noise"}};
  for (const double value : summary.basis().eigenvalues()) {
    const bool kept = std::ssize(series[0].y) < summary.parameters().rank();
    series[0].y.push_back(kept ? value : NAN);
    series[1].y.push_back(kept ? NAN : value);
    series[2].y.push_back(summary.basis().threshold());
  }
  return series;
}

// About the file, and then about the solve.
std::vector<std::string> AllWarnings(const FinishedRun& run) {
  std::vector<std::string> warnings;
  if (run.input != nullptr) warnings = run.input->warnings();
  warnings.insert(warnings.end(), run.summary.warnings().begin(), run.summary.warnings().end());
  return warnings;
}

// A page is passed on, and the folders of its maker mean nothing to the reader.
std::string FileName(const std::filesystem::path& path) {
  const std::string name = (path.has_filename() ? path : path.parent_path()).filename();
  return name.empty() ? path.string() : name;
}

report::RunFacts::Check CheckOf(const v1::BandSummary& band) {
  if (!band.has_check()) {
    return band.use() == v1::BAND_USE_DENOISED ? report::RunFacts::Check{.verdict = "not checked"}
                                               : report::RunFacts::Check{};
  }
  const v1::BandCheck& check = band.check();
  return {check.snr_before(), check.snr_after(), check.mean_shift(), check.scene_removed(),
          wire::ShortName(check.verdict())};
}

std::string SpanText(const v1::Span& span) {
  return span.size() == 1 ? std::to_string(span.begin())
                          : fmt::format("{}-{}", span.begin(), span.begin() + span.size() - 1);
}

std::vector<report::RunFacts::Finding> FindingsOf(const v1::Summary& summary) {
  const std::pair<v1::FindingKind, std::string> gravest_first[] = {
      {v1::FINDING_KIND_SCENE_REMOVED, "Scene removed"},
      {v1::FINDING_KIND_STRIPES_LEFT, "Stripes left"},
      {v1::FINDING_KIND_DOUBTFUL_LINES, "Doubtful lines kept"},
      {v1::FINDING_KIND_PUT_BACK, "Rare feature put back"}};
  std::vector<report::RunFacts::Finding> findings;
  for (const auto& [kind, name] : gravest_first) {
    for (const v1::Finding& one : summary.findings()) {
      if (one.kind() != kind) continue;
      const bool has_direction =
          one.direction() == v1::STRIPES_COLUMNS || one.direction() == v1::STRIPES_ROWS;
      findings.push_back(
          {name + (has_direction ? ", along " + wire::ShortName(one.direction()) : ""),
           SpanText(one.rows()), SpanText(one.columns()), SpanText(one.bands()), one.deviations()});
    }
  }
  return findings;
}

}  // namespace

std::string JsonReport(const FinishedRun& run) {
  Json report{{"input", run.input_name}, {"output", run.output.string()}};
  report["cube"] = ToJson(run.header.cube());
  if (!run.reference_name.empty()) report["noise_from"] = run.reference_name;
  if (run.header.has_noise_reference()) {
    report["noise_reference"] = ToJson(run.header.noise_reference());
  }
  report.update(ToJson(run.summary));
  report["warnings"] = AllWarnings(run);
  return JsonText(report);
}

report::RunFacts FactsOf(const FinishedRun& run) {
  const v1::Summary& summary = run.summary;
  report::RunFacts facts{.name = FileName(run.input_name),
                         .gist = Gist(summary),
                         .kind_of_noise = NoiseText(summary),
                         .verdict = VerdictText(summary),
                         .warnings = AllWarnings(run),
                         .findings = FindingsOf(summary),
                         .scree = Scree(summary),
                         .convergence = Convergence(summary)};
  AddSettings(ToJson(summary.parameters()), facts.settings);
  if (!run.reference_name.empty()) facts.settings.emplace_back("noise_from", run.reference_name);
  if (run.header.has_noise_reference()) {
    facts.settings.emplace_back("noise_reference", CubeText(run.header.noise_reference()));
  }
  if (summary.kept_spectra() > 0) {
    facts.settings.emplace_back("kept_spectra", std::to_string(summary.kept_spectra()));
  }
  facts.settings.emplace_back("converged", summary.converged() ? "yes" : "no");
  facts.settings.emplace_back("output", FileName(run.output));
  facts.settings.emplace_back("client", "frhd " FRHD_VERSION);
  for (const v1::BandSummary& band : summary.bands()) {
    facts.checks.push_back(CheckOf(band));
    facts.noise.push_back(band.noise() > 0 ? band.noise() : NAN);
    facts.correlation.push_back(band.noise_correlation() != 0 ? band.noise_correlation() : NAN);
  }
  return facts;
}

}  // namespace frhd::cli
