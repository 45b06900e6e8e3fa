#include "formats/base/layout.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <map>
#include <vector>

#include "formats/base/error.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

struct TypeFacts {
  std::string_view name;
  size_t bytes;
};

// In the order of SampleType.
constexpr TypeFacts kTypeFacts[] = {{"uint8", 1},   {"int8", 1},    {"uint16", 2}, {"int16", 2},
                                    {"uint32", 4},  {"int32", 4},   {"uint64", 8}, {"int64", 8},
                                    {"float16", 2}, {"float32", 4}, {"float64", 8}};

constexpr Interleave kInterleaves[] = {Interleave::kBsq, Interleave::kBil, Interleave::kBip};

}  // namespace

size_t SampleBytes(SampleType type) { return kTypeFacts[static_cast<int>(type)].bytes; }

std::string_view TypeName(SampleType type) { return kTypeFacts[static_cast<int>(type)].name; }

std::optional<SampleType> TypeNamed(std::string_view name) {
  const auto* found = std::ranges::find(kTypeFacts, name, &TypeFacts::name);
  if (found == std::end(kTypeFacts)) return std::nullopt;
  return static_cast<SampleType>(found - kTypeFacts);
}

std::string_view InterleaveName(Interleave interleave) {
  return std::array{"bsq", "bil", "bip"}[static_cast<int>(interleave)];
}

uint64_t SizeBytes(const Layout& layout) {
  const Index extents = Extents(layout);
  auto bytes = static_cast<int64_t>(SampleBytes(layout.type));
  for (const uint64_t extent : extents) {
    if (extent == 0) Fail("a cube of {} samples is empty", FormatShape(extents));
    if (__builtin_mul_overflow(bytes, extent, &bytes)) {
      Fail("a cube of {} samples is larger than any file can be", FormatShape(extents));
    }
  }
  return bytes;
}

Axes AxesOf(Order order) {
  const Axis slow = order.column_major ? kColumn : kRow;
  const Axis fast = order.column_major ? kRow : kColumn;
  if (order.interleave == Interleave::kBsq) return {kBand, slow, fast};
  if (order.interleave == Interleave::kBil) return {slow, kBand, fast};
  return {slow, fast, kBand};
}

Order OrderOf(const Axes& slowest_first) {
  const auto place = [&](Axis axis) {
    return std::ranges::find(slowest_first, axis) - slowest_first.begin();
  };
  return {kInterleaves[place(kBand)], place(kColumn) < place(kRow)};
}

Index Strides(const Index& extents, Order order) {
  const auto [slow, middle, fast] = AxesOf(order);
  Index strides{};
  strides[fast] = 1;
  strides[middle] = extents[fast];
  strides[slow] = extents[fast] * extents[middle];
  return strides;
}

Order ArrayOrder(Axes axes, bool fortran) {
  if (fortran) std::ranges::reverse(axes);
  return OrderOf(axes);
}

Layout ArrayLayout(std::span<const uint64_t> shape, SampleType type, const Axes& axes,
                   bool fortran) {
  std::vector<uint64_t> lengths(shape.begin(), shape.end());
  while (lengths.size() > 3 && std::ranges::count(lengths, 1) > 0) {
    lengths.erase(std::ranges::find(lengths, 1));
  }
  if (lengths.size() != 3) {
    Fail("the array's shape is ({}), but a cube has 3 axes: rows, columns and bands",
         FormatShape(shape));
  }
  Index extents{};
  for (size_t i = 0; i < 3; ++i) extents[axes[i]] = lengths[i];
  return {extents[kRow], extents[kColumn], extents[kBand], type, ArrayOrder(axes, fortran)};
}

Axes ParseAxes(std::string_view text) {
  const std::string lower = absl::AsciiStrToLower(std::string(text));
  for (const Interleave interleave : kInterleaves) {
    if (lower == InterleaveName(interleave)) return AxesOf({interleave});
  }
  std::vector<std::string> words = absl::StrSplit(lower, absl::ByAnyChar(", -"), absl::SkipEmpty());
  if (words.size() == 1) words = absl::StrSplit(lower, absl::ByLength(1));

  // In "hwc" the c is a channel, and in "rcb" a column.
  const bool has_width = std::ranges::count(words, "w") > 0;
  const std::map<std::string_view, Axis> meanings = {
      {"r", kRow},        {"row", kRow},        {"y", kRow},
      {"l", kRow},        {"line", kRow},       {"h", kRow},
      {"height", kRow},   {"col", kColumn},     {"column", kColumn},
      {"x", kColumn},     {"s", kColumn},       {"sample", kColumn},
      {"w", kColumn},     {"width", kColumn},   {"c", has_width ? kBand : kColumn},
      {"b", kBand},       {"band", kBand},      {"z", kBand},
      {"channel", kBand}, {"wavelength", kBand}};
  std::vector<Axis> axes;
  for (std::string& word : words) {
    if (word.size() > 1 && word.back() == 's') word.pop_back();
    if (meanings.contains(word)) axes.push_back(meanings.at(word));
  }
  if (words.size() != 3 || !std::ranges::is_permutation(axes, kRowsColumnsBands)) {
    Fail("--axes is {}, but must name each axis once, as in bands,rows,columns", Quoted(text));
  }
  return {axes[0], axes[1], axes[2]};
}

std::string FormatAxes(const Axes& axes) {
  constexpr const char* kNames[] = {"rows", "columns", "bands"};
  return fmt::format("{},{},{}", kNames[axes[0]], kNames[axes[1]], kNames[axes[2]]);
}

std::string FormatShape(std::span<const uint64_t> shape) {
  return absl::StrJoin(shape.begin(), shape.end(), " x ");
}

}  // namespace frhd::formats
