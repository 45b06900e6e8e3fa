#include "report/page.h"

#include <absl/strings/escaping.h>
#include <fmt/core.h>

#include <numeric>

#include "formats/base/metadata.h"
#include "report/html.h"

namespace frhd::report {
namespace {

// The policy is a second guard, behind Escaped, for text that comes from a file.
constexpr std::string_view kHead = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #20242c; background: #fff;
       max-width: 1120px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; margin-bottom: 0 }
h2 { font-size: 1.15em; margin: 1.6em 0 .5em; border-bottom: 1px solid #d8dbe0 }
figure { margin: 0; break-inside: avoid }
img { width: 100%; max-height: 90vh; object-fit: contain; object-position: left;
      image-rendering: pixelated }
th { text-align: left; font-weight: normal; padding-right: 1.5em; white-space: nowrap }
th, td { vertical-align: top }
th, .note { color: #5a6270 }
.panels { display: grid; grid-template-columns: repeat(3, 1fr); gap: 12px }
.pairs { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr));
         gap: 16px 32px }
.warning { background: #fff4d6; border-left: 4px solid #e0a000; padding: .4em .8em }
text { font-size: 12px; fill: #5a6270; text-anchor: middle }
text.y { text-anchor: end; dominant-baseline: middle }
.rule { stroke: #e4e6ea }
.line { fill: none; stroke: currentColor; stroke-width: 1.5; stroke-linecap: round;
        stroke-linejoin: round }
.key { margin-left: 1em; white-space: nowrap }
.key::before { content: "\2014\a0"; font-weight: bold }
.series0 { color: #c8641e } .series1 { color: #0b62b0 } .series2 { color: #1b8560 }
</style>
)";

std::string Section(std::string_view heading, const std::string& body) {
  if (body.empty()) return "";
  return fmt::format("<section><h2>{}</h2>\n{}</section>\n", Escaped(heading), body);
}

std::string Group(std::string_view style, const std::string& body) {
  return body.empty() ? "" : fmt::format("<div class=\"{}\">\n{}</div>\n", style, body);
}

std::string Paragraph(std::string_view style, std::string_view text) {
  return fmt::format("<p class=\"{}\">{}</p>\n", style, Escaped(text));
}

std::string Table(const Facts& facts) {
  std::string rows;
  for (const auto& [label, value] : facts) {
    rows += fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", Escaped(label), Escaped(value));
  }
  return "<table>\n" + rows + "</table>\n";
}

std::string Pictures(const std::vector<View>& views) {
  if (views.empty()) return Paragraph("note", "Pictures and spectra need the input: see --input.");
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
                                            : fmt::format("Wavelength ({})", units);
  return {std::move(title), label, x.empty() ? CountFrom(0, info.layout.bands) : x,
          std::move(series)};
}

std::string NoiseAndConvergence(const RunFacts& run, const formats::CubeInfo& info,
                                const Survey& survey) {
  const size_t iterations = run.convergence.empty() ? 0 : run.convergence.front().y.size();
  Chart noise = ByBand(info, "Noise, in the input's units",
                       {{"removed (RMS)", survey.removed}, {"random", run.noise}});
  noise.logarithmic = true;  // A few bands are often a hundred times as noisy as the rest.
  return Figure(noise) +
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

}  // namespace

std::string Page(const RunFacts& run, const formats::CubeReader& cube, const Survey& survey,
                 const std::vector<View>& views) {
  std::string html =
      fmt::format("{0}<title>{1}: FRHD report</title>\n<h1>{1}</h1>\n", kHead, Escaped(run.name));
  html += Paragraph("note", run.gist);
  if (!run.kind_of_noise.empty()) html += Paragraph("note", "Noise: " + run.kind_of_noise);
  for (const std::string& warning : run.warnings) html += Paragraph("warning", warning);
  html += Pictures(views);
  html += Section("Noise and convergence",
                  Group("pairs", NoiseAndConvergence(run, cube.info(), survey)));
  html += Section("Spectra, from dark to bright", Group("pairs", Spectra(cube.info(), survey)));
  html += Group("pairs", Section(views.empty() ? "Result" : "Input", Table(Describe(cube))) +
                             Section("Settings used", Table(run.settings)));
  return html + "</html>\n";
}

}  // namespace frhd::report
