#include "report/explorer.h"

#include <absl/strings/escaping.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>

#include "report/assets.h"
#include "report/coded_grid.h"
#include "report/html.h"

namespace frhd::report {
namespace {

using formats::kBand;
using formats::kColumn;
using formats::kRow;

constexpr std::string_view kFrame =
    R"(<div class="frame" tabindex="0" role="application"
aria-label="{}. The arrow keys choose a pixel.">{}<div class="marker"></div></div>)";

constexpr std::string_view kMarkup = R"(<section id="explorer" hidden data-cube="{cube}"
data-pictures="{pictures}" data-spectra="{spectra}"><h2>Explore</h2>
<label for="band" id="band-name">Band</label>
<input type="range" id="band" max="{last}" value="{first}">
<div class="explored">
<figure><figcaption><b>Input | result</b> <span class="note" id="result-range"></span></figcaption>
{swiped}
<input type="range" id="swipe" value="50" aria-label="Swipe between the input and the result"></figure>
{beside}</div>
<figure><figcaption><b id="pixel" aria-live="polite"></b> <span class="key series0">input</span>
<span class="key series1">result{band}</span></figcaption>
<svg id="spectrum" role="img" aria-label="The spectrum of the chosen pixel"></svg></figure>
<p class="note">Click on a picture to see a pixel's spectrum, or give it the focus and use the arrow
keys, with Shift for longer steps. {thinning} Its values are rounded, so measure in the files.</p>
</section>
<script>{script}</script>
)";

std::string Beside(std::string_view id, std::string_view caption) {
  return fmt::format(
      R"(<figure><figcaption><b>{}</b> <span class="note" id="{}-range"></span></figcaption>
{}</figure>
)",
      caption, id, fmt::format(kFrame, caption, fmt::format(R"(<canvas id="{}"></canvas>)", id)));
}

// Rows and columns are thinned alike, as far as the shorter side allows.
Grid GridWithin(const formats::Layout& layout, uint64_t bands, uint64_t samples) {
  constexpr uint64_t kMostSide = 2048;
  const uint64_t pixels = std::max<uint64_t>(samples / bands, 1);
  const double share = std::sqrt(double(pixels) / double(layout.rows) / double(layout.columns));
  const uint64_t rows = std::clamp<uint64_t>(std::llround(share * double(layout.rows)), 1,
                                             std::min({layout.rows, pixels, kMostSide}));
  const uint64_t columns = std::min({layout.columns, pixels / rows, kMostSide});
  return {Spread(layout.rows, rows), Spread(layout.columns, columns), Spread(layout.bands, bands)};
}

// A cube that does not fit gives its pictures fewer bands, and its spectra fewer pixels.
struct Grids {
  Grids(const formats::Layout& layout, uint64_t samples) {
    constexpr uint64_t kFewestBands = 24, kMostBands = 4096;
    const uint64_t pixels = layout.rows * layout.columns;
    const uint64_t bands = std::min(layout.bands, kMostBands);
    if (pixels * bands <= samples || bands <= kFewestBands) {
      pictures = GridWithin(layout, bands, samples);
      return;
    }
    const uint64_t for_pictures = samples * 2 / 3;
    pictures = GridWithin(layout, std::max(for_pictures / pixels, kFewestBands), for_pictures);
    spectra = GridWithin(layout, bands, samples - for_pictures);
  }

  Grid pictures;
  std::optional<Grid> spectra;
};

std::string Thinning(const formats::Layout& layout, const Grids& grids) {
  const auto has = [&](const Grid& grid) {
    return fmt::format("{} of {} rows, {} of {} columns and {} of {} bands", grid[kRow].size(),
                       layout.rows, grid[kColumn].size(), layout.columns, grid[kBand].size(),
                       layout.bands);
  };
  const Grid& grid = grids.pictures;
  if (grid[kRow].size() * grid[kColumn].size() * grid[kBand].size() ==
      layout.rows * layout.columns * layout.bands) {
    return "The page has every sample.";
  }
  return fmt::format("The page is thinned to keep it small: its pictures have {}{}.", has(grid),
                     grids.spectra ? ", and its spectra " + has(*grids.spectra) : "");
}

// Describes the grid in `json`, and returns its samples.
std::string Embed(const Comparison& cubes, const Grid& grid, nlohmann::json& json) {
  const CodedGrid coded = Encode(cubes, grid);
  json = {{"rows", grid[kRow]},
          {"columns", grid[kColumn]},
          {"bands", grid[kBand]},
          {"scales", coded.scales}};
  return absl::Base64Escape(coded.codes);
}

}  // namespace

std::string Explorer(const Exploration& exploration, size_t most_bytes) {
  constexpr size_t kBytesPerBand = 450, kOtherBytes = 100'000;  // Of the JSON, and the script.
  const Comparison& cubes = exploration.cubes;
  const formats::Layout& layout = cubes.input.info().layout;
  const size_t described = std::min(kOtherBytes + kBytesPerBand * layout.bands, most_bytes / 2);
  const Grids grids(layout, (most_bytes - described) * 3 / 4 / BytesPerSample(cubes));

  nlohmann::json cube{{"rows", layout.rows},
                      {"columns", layout.columns},
                      {"uncertain", cubes.uncertainty != nullptr},
                      {"wavelengths", exploration.wavelengths},
                      {"label", exploration.label}};
  const std::vector<uint64_t>& bands = grids.pictures[kBand];
  for (const uint64_t band : bands) cube["names"].push_back(exploration.names[band]);
  const std::string pictures = Embed(cubes, grids.pictures, cube["pictures"]);
  const std::string spectra = grids.spectra ? Embed(cubes, *grids.spectra, cube["spectra"]) : "";
  const auto first = std::lower_bound(bands.begin(), bands.end() - 1, exploration.first_band);
  return fmt::format(
      kMarkup,
      fmt::arg("cube", Escaped(cube.dump(-1, ' ', true, nlohmann::json::error_handler_t::replace))),
      fmt::arg("pictures", pictures), fmt::arg("spectra", spectra),
      fmt::arg("last", bands.size() - 1), fmt::arg("first", first - bands.begin()),
      fmt::arg("swiped", fmt::format(kFrame, "The input on the left, and the result on the right",
                                     R"(<canvas id="input"></canvas><canvas id="result"></canvas>
<div class="divider" id="divider"></div>)")),
      fmt::arg("beside", Beside("removed", "Removed") +
                             (cubes.uncertainty ? Beside("error", "Standard error") : "")),
      fmt::arg("band", cubes.uncertainty ? " ± 1.96 errors" : ""),
      fmt::arg("thinning", Thinning(layout, grids)), fmt::arg("script", kScript));
}

}  // namespace frhd::report
