#include "formats/catalog/find_cube.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "formats/base/error.h"
#include "formats/base/numbers.h"
#include "formats/base/text.h"
#include "formats/catalog/surroundings.h"
#include "formats/missions.h"

namespace frhd::formats {
namespace {

using Arrays = std::vector<const Array*>;

std::string Listed(Arrays arrays) {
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

template <typename Predicate>
Arrays Those(Arrays arrays, const Predicate& fits) {
  std::erase_if(arrays, std::not_fn(fits));
  return arrays;
}

// Applies a rule only if it leaves something.
template <typename Predicate>
Arrays Preferring(const Arrays& arrays, const Predicate& fits) {
  return std::ranges::any_of(arrays, fits) ? Those(arrays, fits) : arrays;
}

size_t LongAxes(const Array* array) {
  return std::ranges::count_if(array->shape, [](uint64_t length) { return length > 1; });
}

// A colour picture, or one plane with an axis of length 1.
bool IsPicture(const Array* array) {
  const uint64_t least = std::ranges::min(array->shape);
  return array->shape.size() == 3 &&
         (least == 1 || least == 3 || (least == 4 && array->type == SampleType::kUint8));
}

bool IsAuxiliary(const Array* array) { return HasWord(array->name, missions::kAuxiliaryWords); }

bool IsNamed(const std::string& full, const std::string& variable) {
  const std::string name = variable.substr(variable.starts_with('/') ? 1 : 0);
  return full == name || full.ends_with('/' + name) || full.ends_with('.' + name);
}

Assembly OfOne(ArrayFile& file, const Array& array, const ReadOptions& options,
               std::string reason) {
  return {{{&array, ShapeCube(file, array, options.axes)}}, false, std::move(reason)};
}

std::optional<Assembly> FindSplit(ArrayFile& file, const Arrays& cubes,
                                  const ReadOptions& options) {
  for (const missions::Split& split : missions::kSplits) {
    const auto whole = std::ranges::find(cubes, split.whole, &Array::ShortName);
    const auto fraction = std::ranges::find(cubes, split.fraction, &Array::ShortName);
    if (whole == cubes.end() || fraction == cubes.end() || file.is_matlab) continue;
    const double divisor = Surroundings(file, **fraction).Number(split.divisor).value_or(0);
    if (!(divisor > 0) || (*whole)->shape != (*fraction)->shape || !(*fraction)->type) continue;
    Assembly assembly =
        OfOne(file, **whole, options, fmt::format("the two parts of {}", split.mission));
    assembly.parts[0].fraction = *fraction;
    assembly.parts[0].divisor = divisor;
    return assembly;
  }
  return std::nullopt;
}

bool FitTogether(const std::vector<Part>& parts) {
  return std::ranges::all_of(parts, [first = parts[0].shaping.layout](const Part& part) {
    const Layout& own = part.shaping.layout;
    return own.rows == first.rows && own.columns == first.columns && own.type == first.type &&
           own.order == first.order;
  });
}

std::vector<double> WavelengthsOf(ArrayFile& file, const Part& part) {
  return WavelengthsAlong(Surroundings(file, *part.array),
                          part.shaping.dimension[kBand].value_or(0))
      .numbers;
}

// The cubes of an instrument's detectors: one scene, and for each a range of wavelengths that is
// mostly its own. Their bands are put in rising order, without those that have no wavelength.
std::optional<Assembly> JoinDetectors(ArrayFile& file, std::vector<Part> parts) {
  if (file.is_matlab || !FitTogether(parts)) return std::nullopt;
  std::vector<std::pair<Range, Part>> ranges;
  for (Part& part : parts) {
    const std::vector<double> wavelengths = WavelengthsOf(file, part);
    for (uint64_t band = 0; band < wavelengths.size(); ++band) {
      if (wavelengths[band] > 0) part.bands.push_back(band);
    }
    if (part.bands.empty() || !part.shaping.dimension[kRow]) return std::nullopt;
    std::ranges::stable_sort(part.bands, {}, [&](uint64_t band) { return wavelengths[band]; });
    ranges.emplace_back(Range{wavelengths[part.bands.front()], wavelengths[part.bands.back()]},
                        part);
  }
  std::ranges::sort(ranges, {}, [](const auto& entry) { return entry.first.low; });
  Assembly assembly{.reason = "cubes of one scene at different wavelengths, joined"};
  double middle = 0;
  for (const auto& [range, part] : ranges) {
    if (range.low <= middle) return std::nullopt;
    middle = std::midpoint(range.low, range.high);
    assembly.parts.push_back(part);
  }
  return assembly;
}

std::string Stem(const Array& array) {
  return array.name.substr(0, array.name.find_last_not_of("0123456789.") + 1);
}

// The number at the end of a name such as "Band12" or "Rrs_412".
std::optional<double> NumberInName(const Array& array) {
  return ParseNumber(array.name.substr(Stem(array).size()));
}

// Arrays of two axes whose names differ only in a number, by the rest of the name.
std::map<std::string, Arrays> Families(const Arrays& arrays) {
  std::map<std::string, Arrays> families;
  for (const Array* array : arrays) {
    if (LongAxes(array) == 2 && array->type && NumberInName(*array)) {
      std::string stem = Stem(*array);
      families[stem.substr(0, stem.find_last_not_of("_- ") + 1)].push_back(array);
    }
  }
  std::erase_if(families, [](const auto& family) { return family.second.size() < 2; });
  return families;
}

std::optional<Assembly> JoinBands(ArrayFile& file, const Arrays& all, const std::string& variable) {
  if (file.is_matlab) return std::nullopt;
  std::map<std::string, Arrays> families = Families(all);
  std::erase_if(families, [&](const auto& family) {
    return variable.empty() ? IsAuxiliary(family.second[0]) : !IsNamed(family.first, variable);
  });
  if (families.empty()) return std::nullopt;
  if (families.size() > 1) {
    Fail("has several sets of bands: pick one with --variable from {}",
         absl::StrJoin(families, ", ", [](std::string* text, const auto& family) {
           *text += fmt::format("'{}' ({} bands)", family.first, family.second.size());
         }));
  }
  Arrays& bands = families.begin()->second;
  std::ranges::stable_sort(bands, {}, [](const Array* band) { return NumberInName(*band); });
  Assembly assembly{.reason = "arrays that differ only in their number, as its bands"};
  for (const Array* band : bands) assembly.parts.push_back({band, ShapeBand(file, *band)});
  if (!FitTogether(assembly.parts)) Fail("its bands differ in size or type: {}", Listed(bands));
  // GDAL writes the last row first, unless told otherwise. Its other programs turn that back.
  const Array* rows = Surroundings(file, *bands[0]).Named(bands[0]->Dimension(0));
  const std::vector<double> y =
      rows ? file.Numbers(*rows, bands[0]->shape[0]) : std::vector<double>();
  assembly.is_bottom_up = bands[0]->Attribute("long_name").starts_with("GDAL Band") &&
                          (y.empty() || y.front() <= y.back());
  return assembly;
}

Assembly FindNamed(ArrayFile& file, const Arrays& all, const ReadOptions& options) {
  const std::string& variable = options.variable;
  const Arrays found =
      Preferring(Those(all, [&](const Array* array) { return IsNamed(array->name, variable); }),
                 [&](const Array* array) { return array->name.size() <= variable.size(); });
  if (found.size() == 1) return OfOne(file, *found[0], options, "the one that --variable names");
  if (!found.empty()) Fail("has several cubes: pick one with --variable from {}", Listed(found));
  if (std::optional<Assembly> bands = JoinBands(file, all, variable)) return *std::move(bands);
  Fail("has no variable {}. It has {}", Quoted(variable), Listed(all));
}

Assembly ChooseAmong(ArrayFile& file, const Arrays& cubes, const ReadOptions& options,
                     std::vector<std::string>& warnings) {
  constexpr uint64_t kManyBands = 8;
  if (std::optional<Assembly> split = FindSplit(file, cubes, options)) return *std::move(split);
  std::vector<Part> spectral;
  Arrays others;
  for (const Array* cube : cubes) {
    if (!cube->type || cube->is_unwritten) continue;
    Part part{cube, ShapeCube(file, *cube, options.axes)};
    if (!WavelengthsOf(file, part).empty()) {
      spectral.push_back(std::move(part));
    } else if (std::ranges::min(cube->shape) >= kManyBands) {
      others.push_back(cube);
    }
  }
  std::optional<Assembly> chosen;
  if (spectral.size() == 1) chosen = {spectral, false, "the only cube with wavelengths"};
  if (spectral.size() > 1) chosen = JoinDetectors(file, spectral);
  if (!chosen) Fail("has several cubes: pick one with --variable from {}", Listed(cubes));
  if (!others.empty()) {
    warnings.push_back(fmt::format("only '{}' is read, and not {}; --variable picks another",
                                   chosen->Name(), Listed(others)));
  }
  return *std::move(chosen);
}

}  // namespace

Assembly FindCube(ArrayFile& file, const ReadOptions& options, std::vector<std::string>& warnings) {
  Arrays all;
  for (const Array& array : file.arrays) all.push_back(&array);
  if (!options.variable.empty()) return FindNamed(file, all, options);

  const Arrays candidates = Those(all, [&](const Array* array) {
    return (HasThreeAxes(*array) && (array->type || array->is_complex)) || Folded(file, *array);
  });
  const Arrays cubes =
      Preferring(Preferring(candidates, std::not_fn(IsPicture)), std::not_fn(IsAuxiliary));
  const auto is_doubtful = [](const Array* array) {
    return IsPicture(array) || IsAuxiliary(array);
  };
  if (std::ranges::all_of(cubes, is_doubtful)) {
    const Arrays series = Those(all, [](const Array* array) { return LongAxes(array) > 3; });
    if (!series.empty()) {
      Fail("{} has a fourth axis, such as time or depth: save each of its cubes on its own",
           Listed(series));
    }
    if (std::optional<Assembly> bands = JoinBands(file, all, "")) return *std::move(bands);
  }
  if (cubes.empty()) {
    Fail("has no cube: no array of 3 axes, nor a matrix with nRow and nCol. It has {}",
         Listed(all));
  }
  if (cubes.size() > 1) return ChooseAmong(file, cubes, options, warnings);
  const Arrays passed_over =
      Those(candidates, [&](const Array* array) { return array != cubes[0]; });
  return OfOne(file, *cubes[0], options,
               passed_over.empty()
                   ? "the only array that can be a cube"
                   : "the only cube beside pictures and auxiliary arrays: " + Listed(passed_over));
}

}  // namespace frhd::formats
