#include "formats/arrays/find_cube.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>

#include <algorithm>
#include <cmath>

#include "formats/arrays/find_metadata.h"
#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

using Arrays = std::vector<const Array*>;

std::string ListArrays(Arrays arrays) {
  constexpr size_t kMostListed = 12;
  const size_t count = arrays.size();
  std::ranges::stable_sort(arrays, std::greater(), &Array::size);
  arrays.resize(std::min(count, kMostListed));
  const std::string list = absl::StrJoin(arrays, ", ", [](std::string* text, const Array* array) {
    *text += fmt::format("'{}' ({})", array->name,
                         array->shape.empty() ? "1" : FormatShape(array->shape));
  });
  if (count == 0) return "no arrays";
  return count > kMostListed ? fmt::format("{} and {} more", list, count - kMostListed) : list;
}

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

// A matrix of bands x pixels, or of pixels x bands, whose pixels run down the image's columns.
std::optional<Layout> Folded(ArrayFile& file, const Array& array) {
  if (array.shape.size() != 2 || !array.type || std::ranges::min(array.shape) < 2)
    return std::nullopt;
  Layout layout{
      .rows = FindCount(file, "nrow"), .columns = FindCount(file, "ncol"), .type = *array.type};
  const bool bands_first = array.shape[1] == layout.rows * layout.columns;
  if (!bands_first && array.shape[0] != layout.rows * layout.columns) return std::nullopt;
  layout.bands = array.shape[bands_first ? 0 : 1];
  layout.order = {bands_first == file.is_matlab ? Interleave::kBip : Interleave::kBsq, true};
  return layout;
}

bool HasThreeAxes(const Array& array) {
  const auto long_axes =
      std::ranges::count_if(array.shape, [](uint64_t length) { return length > 1; });
  return array.size() > 0 && (array.shape.size() == 3 || long_axes == 3);
}

// A colour picture, or one plane with an axis of length 1.
bool IsPicture(const Array* array) {
  const uint64_t least = std::ranges::min(array->shape);
  return array->shape.size() == 3 &&
         (least == 1 || least == 3 || (least == 4 && array->type == SampleType::kUint8));
}

std::optional<Axis> AxisNamed(const std::string& dimension) {
  const std::string name = absl::AsciiStrToLower(dimension);
  const auto has = [&](std::initializer_list<const char*> words) {
    return std::ranges::any_of(
        words, [&](const char* word) { return name.find(word) != std::string::npos; });
  };
  if (name == "wl" || has({"band", "wave", "wvl", "spectr", "channel", "lambda"})) return kBand;
  if (name == "x" || has({"col", "sample", "cross", "lon", "east", "width"})) {
    return has({"along"}) ? kRow : kColumn;
  }
  if (name == "y" || has({"row", "line", "down", "lat", "north", "height", "scan"})) return kRow;
  return std::nullopt;
}

// By the names of the dimensions, or else by the length of the list of wavelengths.
std::optional<Axes> FindAxes(ArrayFile& file, const Array& cube) {
  std::vector<std::optional<Axis>> named;
  std::vector<uint64_t> lengths;
  for (size_t i = 0, spare = cube.shape.size() - 3; i < cube.shape.size(); ++i) {
    if (cube.shape[i] == 1 && spare > 0) {
      --spare;
      continue;
    }
    named.push_back(i < cube.dimensions.size() ? AxisNamed(cube.dimensions[i]) : std::nullopt);
    lengths.push_back(cube.shape[i]);
  }
  std::vector<size_t> fitting;
  const auto try_rule = [&](const auto& fits) {
    if (fitting.size() == 1) return;
    fitting.clear();
    std::ranges::copy_if(std::array<size_t, 3>{0, 1, 2}, std::back_inserter(fitting), fits);
  };
  try_rule([&](size_t i) { return named[i] == kBand; });
  try_rule([&](size_t i) { return !named[i]; });
  try_rule([&](size_t i) { return HasWavelengths(file, cube, lengths[i]); });
  if (fitting.size() != 1) return std::nullopt;
  const size_t band = fitting.front();
  const size_t first = band == 0 ? 1 : 0;
  const size_t second = band == 2 ? 1 : 2;
  const bool turned = named[first] == kColumn || named[second] == kRow;
  Axes axes = {kBand, kBand, kBand};
  axes[first] = turned ? kColumn : kRow;
  axes[second] = turned ? kRow : kColumn;
  return axes;
}

}  // namespace

const Array& FindCube(ArrayFile& file, const std::string& variable) {
  Arrays all;
  for (const Array& array : file.arrays) all.push_back(&array);
  Arrays found = all;
  const auto keep = [&](const auto& fits) { std::erase_if(found, std::not_fn(fits)); };
  // Applies a rule only if it leaves something.
  const auto prefer = [&](const auto& fits) {
    if (std::ranges::any_of(found, fits)) keep(fits);
  };

  if (variable.empty()) {
    keep([&](const Array* array) {
      return (HasThreeAxes(*array) && (array->type || array->is_complex)) || Folded(file, *array);
    });
    prefer(std::not_fn(IsPicture));
    if (found.empty())
      Fail("has no cube: no array of 3 axes, nor a matrix with nRow and nCol. It has {}",
           ListArrays(all));
  } else {
    const std::string name = variable.substr(variable.starts_with('/') ? 1 : 0);
    keep([&](const Array* array) {
      return array->name == name || array->name.ends_with('/' + name) ||
             array->name.ends_with('.' + name);
    });
    prefer([&](const Array* array) { return array->name == name; });
    if (found.empty()) Fail("has no variable {}. It has {}", Quoted(variable), ListArrays(all));
  }
  if (found.size() > 1)
    Fail("has several cubes: pick one with --variable from {}", ListArrays(found));
  return *found.front();
}

Layout FindLayout(ArrayFile& file, const Array& cube, const std::string& axes,
                  std::vector<std::string>& warnings) {
  if (cube.is_complex) Fail("'{}' holds complex samples, which cannot be denoised", cube.name);
  if (!cube.type) Fail("'{}' does not hold numbers", cube.name);
  if (cube.is_unwritten) {
    Fail("'{}' claims {} samples, but none was ever written", cube.name, FormatShape(cube.shape));
  }
  if (const std::optional<Layout> folded = Folded(file, cube)) return *folded;
  std::optional<Axes> meaning;
  if (!axes.empty()) {
    meaning = ParseAxes(axes);
  } else if (!file.is_matlab && HasThreeAxes(cube)) {
    meaning = FindAxes(file, cube);
    if (!meaning) {
      warnings.push_back(
          fmt::format("'{}' does not name its axes, so {} is taken as rows, columns and bands; "
                      "--axes changes that",
                      cube.name, FormatShape(cube.shape)));
    }
  }
  return ArrayLayout(cube.shape, *cube.type, meaning.value_or(kRowsColumnsBands), file.is_matlab);
}

}  // namespace frhd::formats
