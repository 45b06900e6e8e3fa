#include "report/preview.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "formats/base/samples.h"
#include "report/grid.h"
#include "report/lettering.h"

namespace frhd::report {
namespace {

constexpr Colour kPaper = {255, 255, 255};
constexpr Colour kInk = {32, 36, 44};
constexpr Colour kMissingColour = {255, 214, 240};

// A small cube is enlarged by a whole number, which keeps its stripes even. A large one is thinned
// and not averaged, as that would hide its noise.
Grid PanelGrid(const formats::Layout& layout, double most_pixels) {
  constexpr double kMostWidth = 640, kMostHeight = 1024, kEnlargedSide = 420, kLeastSide = 24;
  const auto rows = static_cast<double>(layout.rows);
  const auto columns = static_cast<double>(layout.columns);
  const double zoom = std::max(std::floor(kEnlargedSide / std::max(rows, columns)), 1.0);
  const double scale = std::min(
      {zoom, kMostWidth / columns, kMostHeight / rows, std::sqrt(most_pixels / rows / columns)});
  const auto side = [&](double length) {
    return std::lround(std::max(length * scale, kLeastSide));
  };
  return {Spread(layout.rows, side(rows)), Spread(layout.columns, side(columns))};
}

// Without the outer 1% at each end.
formats::Range Bulk(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return {};
  const auto tail = static_cast<ptrdiff_t>(values.size() / 100);
  std::ranges::nth_element(values, values.begin() + tail);
  const double low = values[tail];
  std::ranges::nth_element(values, values.end() - 1 - tail);
  return {low, *(values.end() - 1 - tail)};
}

// One band's values as brightness, from 0 to 1 for those that are not clipped.
struct Shades {
  std::vector<double> input;
  std::vector<double> result;
  std::vector<double> removed;  // About 0.
};

Shades ShadesOf(std::vector<double> input, std::vector<double> result) {
  formats::Range range = Bulk(result);
  if (range.low == range.high) range = formats::RangeOf(input);
  const double span = range.high > range.low ? range.high - range.low : 1;
  std::vector<double> removed(input.size());
  for (size_t at = 0; at < input.size(); ++at) {
    input[at] = (input[at] - range.low) / span;
    result[at] = (result[at] - range.low) / span;
    removed[at] = input[at] - result[at];
  }
  return {std::move(input), std::move(result), std::move(removed)};
}

// A channel that is missing is black, unless all are.
Picture Paint(const std::array<const Shades*, 3>& channels, std::vector<double> Shades::*plane,
              size_t width, double gain = 1, double zero = 0) {
  const size_t pixels = channels[0]->input.size();
  Picture picture(width, pixels / width, kMissingColour);
  for (size_t at = 0; at < pixels; ++at) {
    Colour colour{};
    bool is_measured = false;
    for (size_t channel = 0; channel < 3; ++channel) {
      const double shade = zero + gain * (channels[channel]->*plane)[at];
      if (std::isnan(shade)) continue;
      colour[channel] = static_cast<uint8_t>(std::lround(255 * std::clamp(shade, 0.0, 1.0)));
      is_measured = true;
    }
    if (is_measured) picture.Set(at % width, at / width, colour);
  }
  return picture;
}

View MakeView(std::string title, const std::array<const Shades*, 3>& channels, size_t width) {
  constexpr double kMostGain = 1000;
  double largest = 0;
  for (const Shades* channel : channels) {
    const auto [low, high] = Bulk(channel->removed);
    largest = std::max({largest, -low, high});
  }
  const double gain = largest > 0 ? std::clamp(std::floor(0.5 / largest), 1.0, kMostGain) : 1;
  return {std::move(title),
          {{"Input", Paint(channels, &Shades::input, width)},
           {"Result", Paint(channels, &Shades::result, width)},
           {gain > 1 ? fmt::format("Removed, x{}", gain) : "Removed",
            Paint(channels, &Shades::removed, width, gain, 0.5)}}};
}

}  // namespace

std::vector<View> MakeViews(const Comparison& cubes, const Survey& survey, double most_pixels) {
  Grid grid = PanelGrid(cubes.input.info().layout, most_pixels);
  const auto [blue, green, red] = survey.colour;
  std::vector<uint64_t>& bands = grid[formats::kBand] = {blue, green, red, survey.noisiest_band};
  std::ranges::sort(bands);
  GridSamples samples = ReadGrid(cubes, grid);
  std::vector<Shades> shades;
  for (size_t i = 0; i < bands.size(); ++i) {
    shades.push_back(ShadesOf(std::move(samples.input[i]), std::move(samples.result[i])));
  }
  const auto of = [&](uint64_t band) {
    return &shades[std::ranges::find(bands, band) - bands.begin()];
  };
  const Shades* grey = of(survey.noisiest_band);
  const size_t width = grid[formats::kColumn].size();
  return {
      MakeView(fmt::format("False colour: bands {}, {}, {}", red, green, blue),
               {of(red), of(green), of(blue)}, width),
      MakeView(fmt::format("Noisiest band: {}", survey.noisiest_band), {grey, grey, grey}, width)};
}

Picture Sheet(const std::vector<View>& views) {
  constexpr size_t kGap = 12, kLine = Lettering::kHeight + 4;
  const Lettering lettering;
  const Picture& first = views.front().panels.front().picture;
  const size_t across = std::max(first.width(), lettering.Width("Removed, x1000")) + kGap;
  const size_t down = first.height() + 2 * kLine + kGap;
  Picture sheet(kGap + across * views.front().panels.size(), kGap + down * views.size(), kPaper);
  size_t top = kGap;
  for (const View& view : views) {
    lettering.Draw(sheet, kGap, top, view.title, kInk);
    size_t left = kGap;
    for (const Panel& panel : view.panels) {
      lettering.Draw(sheet, left, top + kLine, panel.caption, kInk);
      sheet.Paste(left, top + 2 * kLine, panel.picture);
      left += across;
    }
    top += down;
  }
  return sheet;
}

}  // namespace frhd::report
