#include "report/survey.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "report/grid.h"

namespace frhd::report {
namespace {

constexpr uint64_t kSurveySamples = 2'000'000;
constexpr size_t kSpectra = 4;

Grid SurveyGrid(const formats::Layout& layout) {
  // Stripes run down the columns more often than not, so rows are the first to be left out.
  const uint64_t pixels = std::max<uint64_t>(kSurveySamples / layout.bands, 1);
  const uint64_t rows =
      std::min({layout.rows, std::max<uint64_t>(pixels / layout.columns, 16), pixels});
  return {Spread(layout.rows, rows),
          Spread(layout.columns, std::min(layout.columns, pixels / rows)),
          Spread(layout.bands, layout.bands)};
}

// Of `value(i)` for each i below `count`, without those that are NaN.
template <typename Function>
double MeanOf(size_t count, const Function& value) {
  double sum = 0;
  double taken = 0;
  for (size_t i = 0; i < count; ++i) {
    if (const double next = value(i); !std::isnan(next)) sum += next, ++taken;
  }
  return sum / taken;
}

double Deviation(const std::vector<double>& values) {
  const double mean = MeanOf(values.size(), [&](size_t i) { return values[i]; });
  return std::sqrt(MeanOf(values.size(), [&](size_t i) { return std::pow(values[i] - mean, 2); }));
}

// From each third of the bands, that of middling noise: the best would flatter the input, and the
// worst shows no scene.
std::array<uint64_t, 3> ColourBands(const std::vector<uint64_t>& bands,
                                    const std::vector<double>& noisiness) {
  std::array<uint64_t, 3> colour{};
  for (size_t third = 0; third < 3; ++third) {
    const size_t first = third * bands.size() / 3;
    const size_t end = std::max((third + 1) * bands.size() / 3, first + 1);
    std::vector<uint64_t> some(bands.data() + first, bands.data() + end);
    std::ranges::stable_sort(some, {}, [&](uint64_t band) { return noisiness[band]; });
    colour[third] = some[some.size() / 2];
  }
  return colour;
}

std::vector<Spectrum> TypicalSpectra(const GridSamples& samples, const Grid& grid,
                                     const std::vector<uint64_t>& bands) {
  std::vector<std::pair<double, size_t>> by_brightness;
  for (size_t pixel = 0; pixel < samples.result.front().size(); ++pixel) {
    const double mean =
        MeanOf(bands.size(), [&](size_t i) { return samples.result[bands[i]][pixel]; });
    if (!std::isnan(mean)) by_brightness.emplace_back(mean, pixel);
  }
  std::ranges::sort(by_brightness);
  const std::vector<uint64_t>& columns = grid[formats::kColumn];
  std::vector<Spectrum> spectra;
  for (const uint64_t rank :
       Spread(by_brightness.size(), std::min(kSpectra, by_brightness.size()))) {
    const size_t pixel = by_brightness[rank].second;
    Spectrum spectrum{grid[formats::kRow][pixel / columns.size()], columns[pixel % columns.size()]};
    for (const auto& plane : samples.input) spectrum.input.push_back(plane[pixel]);
    for (const auto& plane : samples.result) spectrum.result.push_back(plane[pixel]);
    spectra.push_back(std::move(spectrum));
  }
  return spectra;
}

}  // namespace

Survey TakeSurvey(const Comparison& cubes) {
  const formats::Layout& layout = cubes.input.info().layout;
  const Grid grid = SurveyGrid(layout);
  const GridSamples samples = ReadGrid(cubes, grid);
  Survey survey{};
  std::vector<double> noisiness;
  std::vector<uint64_t> changed;
  for (uint64_t band = 0; band < layout.bands; ++band) {
    const std::vector<double>& input = samples.input[band];
    const std::vector<double>& result = samples.result[band];
    const double removed = std::sqrt(
        MeanOf(input.size(), [&](size_t i) { return std::pow(input[i] - result[i], 2); }));
    survey.removed.push_back(removed);
    noisiness.push_back(removed > 0 ? std::atan2(removed, Deviation(result)) : 0);
    if (removed > 0) changed.push_back(band);
  }
  if (changed.empty()) changed = grid[formats::kBand];
  survey.noisiest_band = std::ranges::max_element(noisiness) - noisiness.begin();
  survey.colour = ColourBands(changed, noisiness);
  survey.spectra = TypicalSpectra(samples, grid, changed);
  return survey;
}

}  // namespace frhd::report
