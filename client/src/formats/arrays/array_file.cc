#include "formats/arrays/array_file.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "formats/base/layout.h"
#include "formats/base/samples.h"

namespace frhd::formats {

uint64_t Array::size() const {
  uint64_t product = 1;
  for (const uint64_t length : shape) {
    if (__builtin_mul_overflow(product, length, &product)) return UINT64_MAX;
  }
  return product;
}

std::string Array::ShortName() const {
  return absl::AsciiStrToLower(name.substr(name.find_last_of("/.") + 1));
}

std::string Array::Attribute(const std::string& key) const {
  return attributes.contains(key) ? attributes.at(key) : "";
}

std::vector<double> ArrayFile::Numbers(const Array& array, uint64_t count) {
  constexpr uint64_t kMostNumbers = 1 << 20;
  const bool is_vector = count == 1 || std::ranges::count(array.shape, count) == 1;
  if (!array.type || array.size() != count || !is_vector || count > kMostNumbers) return {};
  std::vector<std::byte> samples(count * SampleBytes(*array.type));
  Read(array, 0, count, samples.data());
  std::vector<double> numbers(count);
  ToDoubles(*array.type, samples.data(), numbers);
  return numbers;
}

}  // namespace frhd::formats
