#include "formats/catalog/packing.h"

#include <absl/strings/str_replace.h>

#include "formats/base/text.h"
#include "formats/missions.h"

namespace frhd::formats {

std::optional<Packing> FindPacking(const Surroundings& around) {
  const Array& cube = around.cube();
  const std::optional<double> scale = ParseNumber(cube.Attribute("scale_factor"));
  const std::optional<double> offset = ParseNumber(cube.Attribute("add_offset"));
  // CF's scale multiplies. NEON's, which comes with a "data_ignore_value", divides.
  if (cube.attributes.contains("data_ignore_value")) return std::nullopt;
  if (scale || offset) return Packing{scale.value_or(1), offset.value_or(0)};

  const std::vector<std::string> words = Words(cube.Leaf());
  if (words.empty()) return std::nullopt;
  const auto number = [&](std::string_view name) {
    return around.Number(absl::StrReplaceAll(std::string(name), {{"{}", words.front()}}));
  };
  for (const missions::Packing& known : missions::kPackings) {
    const std::optional<double> first = number(known.first);
    const std::optional<double> second = number(known.second);
    if (!first || !second) continue;
    return known.form == missions::Packing::kRange
               ? Packing{(*second - *first) / UINT16_MAX, *first, known.no_data, known.mission}
               : Packing{1 / *first, 0 - *second, known.no_data, known.mission};
  }
  return std::nullopt;
}

}  // namespace frhd::formats
