#include "report/chart.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "formats/base/samples.h"
#include "report/html.h"

namespace frhd::report {
namespace {

constexpr double kChartWidth = 520, kChartHeight = 270;
constexpr double kLeft = 68, kRight = kChartWidth - 24, kTop = 10, kBottom = kChartHeight - 44;

// Maps a range of values to places on the page.
class Scale {
 public:
  // Its ticks are a round number apart: 1, 2 or 5 times a power of ten, and at least `least_step`.
  Scale(formats::Range range, double from, double to, double least_step) : from_(from), to_(to) {
    const double size = std::max(std::abs(range.low), std::abs(range.high));
    const double rough = std::max({(range.high - range.low) / 6, size * 1e-7, least_step, 1e-300});
    const double power = std::pow(10, std::floor(std::log10(rough)));
    step_ = power * (rough <= power ? 1 : rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
    first_ = std::floor(range.low / step_);
    steps_ = std::clamp(std::ceil(range.high / step_) - first_, 1.0, 10.0);
  }

  double Place(double value) const {
    return from_ + (to_ - from_) * (value / step_ - first_) / steps_;
  }

  std::vector<double> Ticks() const {
    std::vector<double> ticks;
    for (int i = 0; i <= steps_; ++i) ticks.push_back((first_ + i) * step_);
    return ticks;
  }

 private:
  double from_, to_;
  double step_;
  double first_;  // In steps.
  double steps_;
};

std::string AxesSvg(const Chart& chart, const Scale& across, const Scale& up) {
  std::string svg;
  for (const double tick : up.Ticks()) {
    svg += fmt::format(
        R"(<path class="rule" d="M{0} {2:.1f}H{1}"/><text class="y" x="{3}" y="{2:.1f}">{4:.8g}</text>)",
        kLeft, kRight, up.Place(tick), kLeft - 6, chart.logarithmic ? std::pow(10, tick) : tick);
  }
  for (const double tick : across.Ticks()) {
    svg += fmt::format(R"(<text x="{:.1f}" y="{}">{:.8g}</text>)", across.Place(tick), kBottom + 18,
                       tick);
  }
  return svg + fmt::format(R"(<text x="{}" y="{}">{}</text>)", (kLeft + kRight) / 2,
                           kChartHeight - 6, Escaped(chart.x_label));
}

// The median.
double UsualStep(const std::vector<double>& x) {
  std::vector<double> steps;
  for (size_t i = 1; i < x.size(); ++i) {
    if (std::isfinite(x[i] - x[i - 1])) steps.push_back(x[i] - x[i - 1]);
  }
  std::ranges::sort(steps);
  return steps.empty() ? 0 : steps[steps.size() / 2];
}

// A point with no neighbour shows as a dot. The line starts anew where spectrometers overlap, and
// where a sensor skips a stretch of wavelengths.
std::string LinePath(const std::vector<double>& x, const std::vector<double>& y,
                     const Scale& across, const Scale& up) {
  constexpr double kMostSteps = 8;
  const double usual_step = UsualStep(x);
  std::string path;
  bool drawing = false;
  for (size_t i = 0; i < x.size(); ++i) {
    const double steps = drawing ? (x[i] - x[i - 1]) / usual_step : NAN;
    const bool joins = steps >= 0 && steps <= kMostSteps;
    drawing = std::isfinite(x[i]) && !std::isnan(y[i]);
    if (!drawing) continue;
    path += fmt::format("{}{:.1f} {:.1f}{}", joins ? 'L' : 'M', across.Place(x[i]), up.Place(y[i]),
                        joins ? "" : "h0");
  }
  return path;
}

}  // namespace

std::string Figure(const Chart& chart) {
  std::vector<Series> shown;
  std::vector<double> heights;
  for (Series series : chart.series) {
    series.y.resize(chart.x.size(), NAN);
    for (double& y : series.y) {
      if (chart.logarithmic) y = std::log10(y);
      if (std::isinf(y)) y = NAN;
    }
    if (std::ranges::all_of(series.y, [](double y) { return std::isnan(y); })) continue;
    heights.insert(heights.end(), series.y.begin(), series.y.end());
    shown.push_back(std::move(series));
  }
  if (shown.empty()) return "";

  const bool counts = std::ranges::all_of(chart.x, [](double x) { return x == std::floor(x); });
  const Scale across(formats::RangeOf(chart.x), kLeft, kRight, counts ? 1 : 0);
  const Scale up(formats::RangeOf(heights), kBottom, kTop, chart.logarithmic ? 1 : 0);
  std::string legend, lines;
  for (size_t i = 0; i < shown.size(); ++i) {
    legend += fmt::format(R"( <span class="key series{}">{}</span>)", i, Escaped(shown[i].name));
    lines += fmt::format(R"(<path class="line series{}" d="{}"/>)", i,
                         LinePath(chart.x, shown[i].y, across, up));
  }
  return fmt::format(R"(<figure><figcaption><b>{0}</b>{1}</figcaption>
<svg viewBox="0 0 {2} {3}" role="img" aria-label="{0}">{4}{5}</svg></figure>
)",
                     Escaped(chart.title), legend, kChartWidth, kChartHeight,
                     AxesSvg(chart, across, up), lines);
}

}  // namespace frhd::report
