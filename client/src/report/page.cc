#include "report/page.h"

#include <absl/strings/escaping.h>
#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "formats/base/metadata.h"
#include "report/assets.h"
#include "report/explorer.h"
#include "report/html.h"

namespace frhd::report {
namespace {

// The policy is a second guard, behind Escaped, for text that comes from a file.
constexpr std::string_view kHead = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{0}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
{1}</style>
<title>{2}: FRHD report</title>
<h1>{2}</h1>
)";

// A file may hold text of any length.
std::string Shortened(std::string_view text) {
  constexpr size_t kMostBytes = 2000;
  return text.size() <= kMostBytes ? std::string(text)
                                   : fmt::format("{} [cut short]", text.substr(0, kMostBytes));
}

std::string Section(std::string_view heading, const std::string& body) {
  if (body.empty()) return "";
  return fmt::format("<section><h2>{}</h2>\n{}</section>\n", Escaped(heading), body);
}

std::string Group(std::string_view style, const std::string& body) {
  return body.empty() ? "" : fmt::format("<div class=\"{}\">\n{}</div>\n", style, body);
}

std::string Paragraph(std::string_view style, std::string_view text) {
  return fmt::format("<p class=\"{}\">{}</p>\n", style, Escaped(Shortened(text)));
}

std::string Table(const Facts& facts) {
  std::string rows;
  for (const auto& [label, value] : facts) {
    rows +=
        fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", Escaped(label), Escaped(Shortened(value)));
  }
  return "<table>\n" + rows + "</table>\n";
}

std::string Findings(const std::vector<RunFacts::Finding>& findings) {
  if (findings.empty()) return "";
  std::string table =
      "<table>\n<tr><th>Finding</th><th>Rows</th><th>Columns</th><th>Bands</th>"
      "<th>Standard deviations</th></tr>\n";
  for (const RunFacts::Finding& one : findings) {
    table += fmt::format("<tr><td>{}</td><td>{}</td><td>{}</td><td>{}</td><td>{:.1f}</td></tr>\n",
                         Escaped(one.what), Escaped(one.rows), Escaped(one.columns),
                         Escaped(one.bands), one.deviations);
  }
  return Group("findings", table + "</table>\n") +
         Paragraph("note", "Rows, columns and bands are counted from 0.");
}

std::string Pictures(const std::vector<View>& views) {
  std::string html;
  for (const View& view : views) {
    std::string figures;
    for (const Panel& panel : view.panels) {
      figures += fmt::format(R"(<figure><figcaption>{0}</figcaption>
<img alt="{0}" src="data:image/png;base64,{1}"></figure>
)",
                             Escaped(panel.caption), absl::Base64Escape(panel.picture.Png()));
    }
    html += Section(view.title, Group("panels", figures));
  }
  return html + Paragraph("note",
                          "Bands are counted from 0. Pink is missing. What was removed is grey "
                          "where it is 0, and should show little of the scene.");
}

std::vector<double> CountFrom(double first, size_t count) {
  std::vector<double> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

Chart ByBand(const formats::CubeInfo& info, std::string title, std::vector<Series> series) {
  auto [x, units] = FindWavelengths(info);
  const std::string label = x.empty()       ? "Band"
                            : units.empty() ? "Wavelength"
                                            : fmt::format("Wavelength ({})", Shortened(units));
  return {std::move(title), label, x.empty() ? CountFrom(0, info.layout.bands) : x,
          std::move(series)};
}

std::string NoiseAndConvergence(const RunFacts& run, const formats::CubeInfo& info,
                                const Survey& survey) {
  const size_t iterations = run.convergence.empty() ? 0 : run.convergence.front().y.size();
  Chart noise = ByBand(info, "Noise, in the input's units",
                       {{"removed (RMS)", survey.removed}, {"random", run.noise}});
  noise.logarithmic = true;  // A few bands are often a hundred times as noisy as the rest.
  const size_t components = run.scree.empty() ? 0 : run.scree.front().y.size();
  return Figure(noise) +
         Figure({"Variance of each component, over the noise's", "Component",
                 CountFrom(1, components), run.scree, true}) +
         Figure(
             ByBand(info, "Correlation of the noise", {{"with the next band", run.correlation}})) +
         Figure({"Convergence", "Iteration", CountFrom(1, iterations), run.convergence, true});
}

std::string Spectra(const formats::CubeInfo& info, const Survey& survey) {
  std::string figures;
  for (const Spectrum& pixel : survey.spectra) {
    figures += Figure(ByBand(info, fmt::format("Row {}, column {}", pixel.row, pixel.column),
                             {{"input", pixel.input}, {"result", pixel.result}}));
  }
  return figures;
}

std::string SelfCheck(const RunFacts& run, const formats::CubeInfo& info) {
  const auto of = [&](double RunFacts::Check::*figure) {
    std::vector<double> values;
    for (const RunFacts::Check& check : run.checks) values.push_back(check.*figure);
    return values;
  };
  using Check = RunFacts::Check;
  const std::vector<double> scene = of(&Check::scene_removed);
  const bool has_scene = std::ranges::any_of(scene, [](double share) { return share > 0.005; });
  return Figure(ByBand(info, "Signal-to-noise ratio, in dB",
                       {{"input", of(&Check::snr_before)}, {"result", of(&Check::snr_after)}})) +
         Figure(
             ByBand(info, "Shift of the mean", {{"result less input", of(&Check::mean_shift)}})) +
         (has_scene ? Figure(ByBand(info, "Scene in what was removed", {{"share", scene}})) : "");
}

Exploration Explore(const RunFacts& run, const Comparison& cubes, const Survey& survey) {
  const formats::CubeInfo& info = cubes.input.info();
  const auto [wavelengths, units] = FindWavelengths(info);
  Exploration exploration{cubes, wavelengths, ByBand(info, "", {}).x_label, {}, survey.colour[1]};
  for (size_t band = 0; band < info.layout.bands; ++band) {
    std::string name = fmt::format("Band {}", band);
    if (!wavelengths.empty()) name += fmt::format(", {:.6g} {:.12}", wavelengths[band], units);
    if (band < run.checks.size()) {
      const RunFacts::Check& check = run.checks[band];
      name += ": " + check.verdict;
      if (!std::isnan(check.snr_after)) {
        name += fmt::format(", from {:.0f} to {:.0f} dB", check.snr_before, check.snr_after);
      }
    }
    exploration.names.push_back(std::move(name));
  }
  return exploration;
}

std::string Opening(const RunFacts& run) {
  constexpr size_t kMostWarnings = 100;
  std::string html = fmt::format(kHead, absl::Base64Escape(std::string(kScriptSha256)), kStyle,
                                 Escaped(Shortened(run.name)));
  html += Paragraph("note", run.gist);
  if (!run.kind_of_noise.empty()) html += Paragraph("note", "Noise: " + run.kind_of_noise);
  if (!run.verdict.empty()) html += Paragraph("note", "Check: " + run.verdict);
  for (size_t i = 0; i < std::min(run.warnings.size(), kMostWarnings); ++i) {
    html += Paragraph("warning", run.warnings[i]);
  }
  if (run.warnings.size() > kMostWarnings) html += Paragraph("warning", "There are more warnings.");
  return html;
}

// `role` says which cube it is.
std::string Closing(const RunFacts& run, const formats::CubeReader& cube, std::string_view role,
                    const Survey& survey) {
  return Section("Places to look at", Findings(run.findings)) +
         Section("Self-check", Group("pairs", SelfCheck(run, cube.info()))) +
         Section("Noise and convergence",
                 Group("pairs", NoiseAndConvergence(run, cube.info(), survey))) +
         Section("Spectra, from dark to bright", Group("pairs", Spectra(cube.info(), survey))) +
         Group("pairs", Section(role, Table(Describe(cube))) +
                            Section("Settings used", Table(run.settings))) +
         "</html>\n";
}

}  // namespace

std::string Page(const RunFacts& run, const Comparison& cubes, const Survey& survey) {
  constexpr size_t kMostBytes = 14'500'000, kLeastExplored = 1'000'000;
  constexpr double kPanelPixels = 200'000;  // The six take 5 MB at most.
  std::string html = Opening(run);
  const std::string rest =
      Pictures(MakeViews(cubes, survey, kPanelPixels)) + Closing(run, cubes.input, "Input", survey);
  const size_t taken = std::min(html.size() + rest.size(), kMostBytes - kLeastExplored);
  html += Explorer(Explore(run, cubes, survey), kMostBytes - taken);
  return html += rest;
}

std::string Page(const RunFacts& run, const formats::CubeReader& result) {
  return Opening(run) + Paragraph("note", "Pictures and spectra need the input: see --input.") +
         Closing(run, result, "Result", {});
}

}  // namespace frhd::report
