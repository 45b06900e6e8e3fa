#include "formats/catalog/array_file.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "formats/base/layout.h"
#include "formats/base/numbers.h"

namespace frhd::formats {

uint64_t Array::size() const {
  uint64_t product = 1;
  for (const uint64_t length : shape) {
    if (__builtin_mul_overflow(product, length, &product)) return UINT64_MAX;
  }
  return product;
}

std::string Array::Leaf() const {
  const size_t slash = name.rfind('/');
  return name.substr((slash != std::string::npos ? slash : name.rfind('.')) + 1);
}

std::string Array::ShortName() const { return absl::AsciiStrToLower(Leaf()); }

std::string Array::Attribute(const std::string& key) const {
  return attributes.contains(key) ? attributes.at(key) : "";
}

std::string Array::Dimension(size_t index) const {
  return index < dimensions.size() ? dimensions[index] : "";
}

SampleType Array::SampleKind() const {
  const SampleType own = type.value_or(SampleType::kUint8);
  if (absl::AsciiStrToLower(Attribute("_unsigned")) != "true") return own;
  return TypeNamed(std::string("u").append(TypeName(own))).value_or(own);
}

std::vector<std::byte> ArrayFile::Samples(const Array& array, const Box& box) {
  std::vector<std::byte> samples(box.count() * SampleBytes(array.SampleKind()));
  Read(array, box, samples.data());
  return samples;
}

std::vector<uint64_t> ArrayFile::SlowestFirst(const Array& array) const {
  return is_matlab ? std::vector(array.shape.rbegin(), array.shape.rend()) : array.shape;
}

std::vector<double> ArrayFile::Numbers(const Array& array, uint64_t count) {
  constexpr uint64_t kMostNumbers = 1 << 20;
  const bool is_vector = count == 1 || std::ranges::count(array.shape, count) == 1;
  if (!array.type || array.size() != count || !is_vector || count > kMostNumbers) return {};
  const std::vector<std::byte> samples = Samples(array, BoxOf(SlowestFirst(array), 0, count));
  std::vector<double> numbers(count);
  ToDoubles(array.SampleKind(), samples.data(), numbers);
  return numbers;
}

std::optional<double> NetcdfDefaultFill(SampleType type) {
  if (SampleBytes(type) == 1 || type == SampleType::kFloat16) return std::nullopt;
  if (!IsInteger(type)) return 0x1.ep122;
  const Range limits = LimitsOf(type);
  return limits.low < 0 ? limits.low + 1 : limits.high;
}

}  // namespace frhd::formats
