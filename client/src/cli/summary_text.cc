#include "cli/summary_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "frhd/wire.h"

namespace frhd::cli {
namespace {

using Phrases = std::vector<std::string>;

std::string Counted(size_t count, const char* thing) {
  return fmt::format("{} {}{}", count, thing, count == 1 ? "" : "s");
}

// One figure of each denoised band.
template <typename Number>
std::vector<double> OfBands(const v1::Summary& summary, Number (v1::BandSummary::*figure)() const) {
  std::vector<double> values;
  for (const v1::BandSummary& band : summary.bands()) {
    if (band.use() == v1::BAND_USE_DENOISED) values.push_back((band.*figure)());
  }
  return values;
}

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

double Total(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// Three digits, but no exponent for the thousands that raw counts have.
std::string Rounded(double value) {
  return value >= 100 && value < 1e6 ? fmt::format("{:.0f}", value) : fmt::format("{:.3g}", value);
}

std::string CorrelationText(const v1::Summary& summary) {
  const auto is_slight = [](double correlation) { return std::abs(correlation) < 0.05; };
  Phrases sharers;
  // Only a part of the spectrum may have been resampled, which a median of all bands would hide.
  std::vector<double> bands = OfBands(summary, &v1::BandSummary::noise_correlation);
  const size_t slight = std::erase_if(bands, is_slight);
  if (!bands.empty()) {
    sharers.push_back(
        fmt::format("bands ({:.2f}{})", Median(bands), bands.size() < slight ? " in some" : ""));
  }
  const double down = summary.noise().vertical_correlation();
  const double across = summary.noise().horizontal_correlation();
  if (!is_slight(down) || !is_slight(across)) {
    sharers.push_back(fmt::format("pixels ({:.2f} down, {:.2f} across)", down, across));
  }
  const std::string text =
      sharers.empty() ? "independent"
                      : fmt::format("shared by neighbouring {}", fmt::join(sharers, " and "));
  return summary.noise().from_reference() ? text + " as in the reference" : text;
}

void AddFaults(const v1::Summary& summary, Phrases& phrases) {
  constexpr double kLeastPercent = 0.001;
  const std::vector<double> impulses = OfBands(summary, &v1::BandSummary::impulse_share);
  const double percent = 100 * Total(impulses) / double(impulses.size());
  if (percent >= kLeastPercent) phrases.push_back(fmt::format("{:.2g}% impulses", percent));
  const auto add_lines = [&](auto figure, const char* name) {
    const auto count = static_cast<size_t>(Total(OfBands(summary, figure)));
    if (count > 0) phrases.push_back(Counted(count, name));
  };
  add_lines(&v1::BandSummary::dead_lines, "dead line");
  add_lines(&v1::BandSummary::striped_lines, "striped line");
  const auto add_period = [&](double period, const char* lines) {
    if (period > 0) phrases.push_back(fmt::format("stripes every {} {}", Rounded(period), lines));
  };
  add_period(summary.noise().row_period(), "rows");
  add_period(summary.noise().column_period(), "columns");
  const size_t crossed = std::ranges::count_if(summary.bands(), &v1::BandSummary::has_stripe_angle);
  if (crossed > 0) {
    phrases.push_back(fmt::format("stripes in a second direction in {}", Counted(crossed, "band")));
  }
}

// Adds `what` and the number of places, if there are findings of that kind.
void AddFindings(const v1::Summary& summary, v1::FindingKind kind, const char* what,
                 Phrases& phrases) {
  constexpr size_t kMostListed = 100;
  const size_t count = std::ranges::count(summary.findings(), kind, &v1::Finding::kind);
  if (count == 0) return;
  phrases.push_back(fmt::format("{} in {}{}", what, Counted(count, "place"),
                                count >= kMostListed ? " or more" : ""));
}

}  // namespace

std::string Gist(const v1::Summary& summary) {
  std::string text =
      fmt::format("method {}, rank {}", wire::ShortName(summary.parameters().method()),
                  summary.parameters().rank());
  const size_t unchanged = std::ranges::count_if(
      summary.bands(), [](const auto& band) { return band.use() != v1::BAND_USE_DENOISED; });
  if (unchanged > 0) text += fmt::format(", {} unchanged", Counted(unchanged, "band"));
  if (summary.tiles() > 0) text += ", " + Counted(summary.tiles(), "tile");
  return fmt::format("{}, {} in {:.2f} s", text, Counted(summary.iterations(), "iteration"),
                     summary.solve_seconds());
}

std::string NoiseText(const v1::Summary& summary) {
  const std::vector<double> levels = OfBands(summary, &v1::BandSummary::noise);
  if (summary.parameters().method() != v1::METHOD_AUTO || levels.empty()) return "";
  Phrases phrases{Rounded(Median(levels)) + " in the median band"};
  if (summary.noise().photon_counts()) {
    phrases.emplace_back("counts of few photons");
  } else if (Median(OfBands(summary, &v1::BandSummary::noise_slope)) > 0) {
    phrases.emplace_back("grows with the signal");
  }
  // An old server did not look for correlation, which is not to say that there is none.
  if (summary.has_noise()) phrases.push_back(CorrelationText(summary));
  if (const double step = summary.noise().oversampling(); step > 0) {
    phrases.push_back(fmt::format("bands oversampled about {:g} times", step));
  }
  if (const double times = summary.noise().unevenness(); times > 0) {
    phrases.push_back(fmt::format("up to {:.1f} times as large in places", times));
  }
  if (summary.used_variance()) phrases.emplace_back("weighted by the given variance");
  AddFaults(summary, phrases);
  return fmt::format("{}", fmt::join(phrases, ", "));
}

std::string VerdictText(const v1::Summary& summary) {
  std::vector<double> before, after;
  size_t harmed = 0, noisy = 0;
  for (const v1::BandSummary& band : summary.bands()) {
    if (!band.has_check()) continue;
    before.push_back(band.check().snr_before());
    after.push_back(band.check().snr_after());
    harmed += band.check().verdict() == v1::VERDICT_HARMED ? 1 : 0;
    noisy += band.check().verdict() == v1::VERDICT_NOISY ? 1 : 0;
  }
  if (before.empty()) return "";
  Phrases faults;
  if (harmed > 0) faults.push_back(Counted(harmed, "band") + " lost scene");
  if (noisy > 0) faults.push_back(Counted(noisy, "band") + " stayed noisy");
  AddFindings(summary, v1::FINDING_KIND_SCENE_REMOVED, "scene was removed", faults);
  AddFindings(summary, v1::FINDING_KIND_STRIPES_LEFT, "stripes are left", faults);
  if (faults.empty()) faults.emplace_back("good, no band lost scene or stayed noisy");
  Phrases clauses{fmt::format("{}", fmt::join(faults, " and "))};
  AddFindings(summary, v1::FINDING_KIND_DOUBTFUL_LINES, "doubtful lines were kept", clauses);
  AddFindings(summary, v1::FINDING_KIND_PUT_BACK, "rare features were put back", clauses);
  return fmt::format("{}; the median signal-to-noise ratio went from {:.1f} to {:.1f} dB",
                     fmt::join(clauses, "; "), Median(before), Median(after));
}

}  // namespace frhd::cli
