#include "formats/catalog/surroundings.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/missions.h"

namespace frhd::formats {
namespace {

std::vector<const Array*> NearestFirst(const std::vector<Array>& arrays, const Array& cube) {
  std::vector<const Array*> sorted;
  sorted.reserve(arrays.size());
  for (const Array& array : arrays) sorted.push_back(&array);
  std::ranges::stable_sort(sorted, std::greater(), [&](const Array* array) {
    return std::ranges::mismatch(array->name, cube.name).in1 - array->name.begin();
  });
  return sorted;
}

// 0, 1, 2 or 1, 2, 3 only count the bands, and so does any run of neighbours from low down.
bool OnlyCounts(const std::vector<double>& numbers) {
  constexpr double kShortestWavelength = 200;
  const auto is_count = [](double number) { return number == std::floor(number); };
  return std::ranges::min(numbers) < kShortestWavelength && std::ranges::all_of(numbers, is_count);
}

Surroundings::List OfAxisGroup(const Surroundings& around, const Array& axis, uint64_t count) {
  Surroundings::List list{
      .name = axis.name, .units = axis.Attribute("units"), .shares_dimension = true};
  if (axis.Attribute("navigate") != "0") return {};
  if (list.units.starts_with('_')) list.units.clear();  // "_None_".
  const std::optional<double> scale = ParseNumber(axis.Attribute("scale"));
  const std::optional<double> offset = ParseNumber(axis.Attribute("offset"));
  list.numbers = Numbers({{"axis", axis.Attribute("axis")}}, "axis", count);
  for (const Array& array : around.file().arrays) {
    if (array.name == axis.name + "/axis") list.numbers = around.file().Numbers(array, count);
  }
  constexpr uint64_t kMostBands = 1 << 20;
  if (!list.numbers.empty() || !scale || !offset || axis.attributes.contains("expression") ||
      count > kMostBands) {
    return list;
  }
  for (uint64_t i = 0; i < count; ++i) list.numbers.push_back(*offset + *scale * double(i));
  return list.units.empty() && OnlyCounts(list.numbers) ? Surroundings::List{} : list;
}

}  // namespace

Surroundings::Surroundings(ArrayFile& file, const Array& cube) : file_(file), cube_(cube) {
  const auto add_attributes = [&](const Array& owner) {
    for (const auto& [name, value] : owner.attributes) entries_.push_back({name, &owner, true});
  };
  add_attributes(cube);
  for (const Array* array : NearestFirst(file.arrays, cube)) {
    if (array != &cube) entries_.push_back({array->ShortName(), array, false});
  }
  std::vector<const Array*> groups = NearestFirst(file.groups, cube);
  std::erase_if(groups,
                [&](const Array* group) { return !cube.name.starts_with(group->name + '/'); });
  for (const Array* group : groups) add_attributes(*group);
  add_attributes(file.root);
}

std::vector<double> Surroundings::NumbersOf(const Entry& entry, uint64_t count) const {
  const Array& array = *entry.array;
  if (entry.is_attribute || !array.type) {
    const std::string text = entry.is_attribute ? array.Attribute(entry.name) : array.text;
    return formats::Numbers({{entry.name, text}}, entry.name, count);
  }
  std::vector<double> numbers = file_.Numbers(array, count);
  if (array.type != SampleType::kFloat32 || count == 1) return numbers;
  for (double& number : numbers) {  // A float's 400.1 is not meant as 400.1000061035156.
    number = ParseNumber(fmt::format("{}", static_cast<float>(number))).value_or(number);
  }
  return numbers;
}

std::vector<double> Surroundings::Numbers(std::initializer_list<std::string_view> names,
                                          uint64_t count) const {
  return OfLength(count,
                  [&](const std::string& name) { return std::ranges::count(names, name) > 0; })
      .numbers;
}

std::optional<double> Surroundings::Number(std::span<const std::string_view> names) const {
  for (const Entry& entry : entries_) {
    if (std::ranges::count(names, entry.name) == 0) continue;
    if (const std::vector<double> one = NumbersOf(entry, 1); !one.empty()) return one.front();
  }
  return std::nullopt;
}

std::string Surroundings::String(std::string_view name) const {
  const auto entry = std::ranges::find(entries_, name, &Entry::name);
  if (entry == entries_.end()) return "";
  return entry->is_attribute ? entry->array->Attribute(entry->name) : entry->array->text;
}

const Array* Surroundings::Named(std::string_view name) const {
  const auto found = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return !entry.is_attribute && SameKey(entry.name, name);
  });
  return found == entries_.end() ? nullptr : found->array;
}

Surroundings::List Surroundings::Best(uint64_t count, const std::string& dimension,
                                      const std::function<bool(const std::string&)>& fits) const {
  const std::vector<std::string> own_words = Words(cube_.Leaf());
  const std::vector<std::string_view> words(own_words.begin(), own_words.end());
  List best;
  int best_score = -1;
  for (const Entry& entry : entries_) {
    if (!fits(entry.name)) continue;
    const Array& array = *entry.array;
    const std::string along =
        entry.is_attribute || array.shape.size() != 1 ? "" : array.Dimension(0);
    const bool shares = !along.empty() && along == dimension;
    if (!shares && !along.empty() && !dimension.empty() &&
        std::ranges::count(cube_.dimensions, along) > 0) {
      continue;
    }
    const int score =
        &array == &cube_ ? 4 : (shares ? 2 : 0) + (HasWord(entry.name, words) ? 1 : 0);
    if (score <= best_score) continue;
    std::vector<double> numbers = NumbersOf(entry, count);
    if (numbers.empty()) continue;
    best_score = score;
    best = {std::move(numbers), entry.is_attribute ? entry.name : array.name,
            array.Attribute(entry.is_attribute ? entry.name + "_units" : "units"), shares};
  }
  return best;
}

Surroundings::List Surroundings::Along(size_t dimension,
                                       const std::function<bool(const std::string&)>& fits) const {
  return Best(cube_.shape[dimension], cube_.Dimension(dimension), fits);
}

Surroundings::List Surroundings::OfLength(
    uint64_t count, const std::function<bool(const std::string&)>& fits) const {
  return Best(count, "", fits);
}

const Array* Surroundings::AxisGroup(size_t dimension) const {
  const std::string name =
      fmt::format("{}axis-{}", cube_.name.substr(0, cube_.name.rfind('/') + 1), dimension);
  const auto found = std::ranges::find(file_.groups, name, &Array::name);
  return found == file_.groups.end() ? nullptr : &*found;
}

bool NamesList(const std::string& name, std::span<const std::string_view> words) {
  return HasWord(name, words) && !HasWord(name, missions::kOtherListWords);
}

bool NamesWavelengths(const std::string& name) {
  return NamesList(name, missions::kWavelengthWords) && !HasWord(name, missions::kWidthWords) &&
         !HasWord(name, missions::kGoodBandWords);
}

Surroundings::List WavelengthsAlong(const Surroundings& around, size_t dimension) {
  if (const Array* axis = around.AxisGroup(dimension)) {
    return OfAxisGroup(around, *axis, around.cube().shape[dimension]);
  }
  Surroundings::List list = around.Along(dimension, NamesWavelengths);
  if (!list.numbers.empty()) return list;
  // A list named only for the bands may be their wavelengths, or their numbers.
  constexpr std::string_view kBandWords[] = {"band",     "bands",  "channel",
                                             "channels", "energy", "wavenumber"};
  list = around.Along(
      dimension, [&](const std::string& name) { return std::ranges::count(kBandWords, name) > 0; });
  return list.numbers.empty() || OnlyCounts(list.numbers) ? Surroundings::List{} : list;
}

}  // namespace frhd::formats
