#include "formats/catalog/find_axes.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <cmath>

#include "formats/base/error.h"
#include "formats/base/text.h"
#include "formats/catalog/hdf_eos.h"
#include "formats/catalog/surroundings.h"

namespace frhd::formats {
namespace {

// A whole number under this name or its plural, or 0.
uint64_t FindCount(ArrayFile& file, const std::string& name) {
  for (const Array& array : file.arrays) {
    if (array.ShortName() != name && array.ShortName() != name + "s") continue;
    for (const double value : file.Numbers(array, 1)) {
      if (value >= 1 && value < 0x1p31 && value == std::floor(value))
        return static_cast<uint64_t>(value);
    }
  }
  return 0;
}

// The order of the tests matters: "pixels_per_line" counts columns, and "along" has "lon" in it.
std::optional<Axis> AxisNamed(const std::string& dimension) {
  const std::string name = absl::AsciiStrToLower(dimension);
  const auto has = [&](std::initializer_list<const char*> parts) {
    return std::ranges::any_of(
        parts, [&](const char* part) { return name.find(part) != std::string::npos; });
  };
  const auto has_word = [&](std::initializer_list<std::string_view> words) {
    return HasWord(dimension, {words.begin(), words.size()});
  };
  if (has_word({"wl"}) || has({"band", "wave", "wvl", "spectr", "channel", "lambda", "energy"})) {
    return kBand;
  }
  if (has({"along"}) || has_word({"y", "ny", "ydim"})) return kRow;
  if (has_word({"x", "nx", "xdim"}) ||
      has({"col", "sample", "pixel", "cross", "lon", "east", "width"})) {
    return kColumn;
  }
  if (has({"row", "line", "down", "lat", "north", "height", "scan"})) return kRow;
  return std::nullopt;
}

std::vector<std::optional<Axis>> NamedAxes(const Surroundings& around) {
  const Array& cube = around.cube();
  const std::vector<std::string> listed = EosDimensions(around);
  std::vector<std::optional<Axis>> named;
  for (size_t i = 0; i < cube.shape.size(); ++i) {
    named.push_back(AxisNamed(cube.Dimension(i)));
    if (!named[i] && listed.size() == cube.shape.size()) named[i] = AxisNamed(listed[i]);
    if (const Array* axis = around.AxisGroup(i)) {
      named[i] = axis->Attribute("navigate") == "0" ? kBand : AxisNamed(axis->Attribute("name"));
    }
  }
  return named;
}

// Whether the first of two spatial axes runs across the image.
bool IsTurned(std::optional<Axis> first, std::optional<Axis> second) {
  return first != second && (first == kColumn || second == kRow);
}

// The places of `count` axes, without those of length 1 beyond that.
std::vector<size_t> KeptDimensions(const Array& array, size_t count) {
  std::vector<size_t> kept;
  for (size_t i = 0, spare = array.shape.size() - count; i < array.shape.size(); ++i) {
    if (array.shape[i] == 1 && spare > 0) {
      --spare;
    } else {
      kept.push_back(i);
    }
  }
  return kept;
}

// The first rule that singles out one axis as the bands decides.
void FindAxes(const Surroundings& around, const std::vector<size_t>& kept, Shaping& shaping) {
  const std::vector<std::optional<Axis>> all = NamedAxes(around);
  const auto named = [&](size_t i) { return all[kept[i]]; };
  size_t band = 2;
  const auto try_rule = [&](const char* reason, const auto& fits) {
    if (!shaping.reason.empty()) return;
    std::vector<size_t> fitting;
    std::ranges::copy_if(std::array<size_t, 3>{0, 1, 2}, std::back_inserter(fitting), fits);
    if (fitting.size() != 1) return;
    band = fitting.front();
    shaping.reason = reason;
  };
  try_rule("the names of its dimensions", [&](size_t i) { return named(i) == kBand; });
  try_rule("the dimension of its wavelengths",
           [&](size_t i) { return WavelengthsAlong(around, kept[i]).shares_dimension; });
  try_rule("the names of its dimensions", [&](size_t i) { return !named(i); });
  try_rule("the length of its list of wavelengths",
           [&](size_t i) { return !WavelengthsAlong(around, kept[i]).numbers.empty(); });
  const size_t first = band == 0 ? 1 : 0;
  const size_t second = band == 2 ? 1 : 2;
  const bool turned = IsTurned(named(first), named(second));
  shaping.axes[band] = kBand;
  shaping.axes[first] = turned ? kColumn : kRow;
  shaping.axes[second] = turned ? kRow : kColumn;
}

void CheckReadable(const Array& array) {
  if (array.is_complex) Fail("'{}' holds complex samples, which cannot be denoised", array.name);
  if (!array.type) Fail("'{}' does not hold numbers", array.name);
  if (array.is_unwritten) {
    Fail("'{}' claims {} samples, but none was ever written", array.name, FormatShape(array.shape));
  }
}

}  // namespace

bool HasThreeAxes(const Array& array) {
  const auto long_axes =
      std::ranges::count_if(array.shape, [](uint64_t length) { return length > 1; });
  return array.size() > 0 && (array.shape.size() == 3 || long_axes == 3);
}

std::optional<Shaping> Folded(ArrayFile& file, const Array& array) {
  if (array.shape.size() != 2 || !array.type || std::ranges::min(array.shape) < 2)
    return std::nullopt;
  Layout layout{
      .rows = FindCount(file, "nrow"), .columns = FindCount(file, "ncol"), .type = *array.type};
  const bool bands_first = array.shape[1] == layout.rows * layout.columns;
  if (!bands_first && array.shape[0] != layout.rows * layout.columns) return std::nullopt;
  layout.bands = array.shape[bands_first ? 0 : 1];
  layout.order = {bands_first == file.is_matlab ? Interleave::kBip : Interleave::kBsq, true};
  Shaping shaping{.layout = layout, .reason = "nRow and nCol, which fold a matrix"};
  shaping.dimension[kBand] = bands_first ? 0 : 1;
  return shaping;
}

Shaping ShapeCube(ArrayFile& file, const Array& cube, const std::string& axes) {
  CheckReadable(cube);
  if (std::optional<Shaping> folded = Folded(file, cube)) return *std::move(folded);
  ArrayLayout(cube.shape, cube.SampleKind(), kRowsColumnsBands, false);  // Says why it is no cube.
  const std::vector<size_t> kept = KeptDimensions(cube, 3);
  Shaping shaping;
  if (axes.empty()) {
    FindAxes(Surroundings(file, cube), kept, shaping);
  } else {
    shaping.axes = ParseAxes(axes);
    shaping.reason = "--axes";
  }
  shaping.layout = ArrayLayout(cube.shape, cube.SampleKind(), shaping.axes, file.is_matlab);
  for (size_t i = 0; i < kept.size(); ++i) shaping.dimension[shaping.axes[i]] = kept[i];
  return shaping;
}

Shaping ShapeBand(ArrayFile& file, const Array& band) {
  CheckReadable(band);
  const std::vector<size_t> kept = KeptDimensions(band, 2);
  const std::vector<std::optional<Axis>> named = NamedAxes(Surroundings(file, band));
  const bool turned = IsTurned(named[kept[0]], named[kept[1]]);
  Shaping shaping{.axes = {kBand, turned ? kColumn : kRow, turned ? kRow : kColumn},
                  .reason = "its having an array for each band"};
  shaping.layout = ArrayLayout(Index{1, band.shape[kept[0]], band.shape[kept[1]]},
                               band.SampleKind(), shaping.axes, false);
  for (size_t i = 0; i < kept.size(); ++i) shaping.dimension[shaping.axes[i + 1]] = kept[i];
  return shaping;
}

}  // namespace frhd::formats
