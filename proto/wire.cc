#include "frhd/wire.h"

#include <arpa/inet.h>
#include <libdeflate.h>
#include <zlib.h>

#include <array>
#include <bit>

#include "absl/strings/ascii.h"

namespace frhd::wire {

static_assert(std::endian::native == std::endian::little, "Samples travel in the machine's order");

namespace {

constexpr std::array kSampleTypes{
    std::pair{SampleType::kUint8, v1::SAMPLE_TYPE_UINT8},
    std::pair{SampleType::kInt8, v1::SAMPLE_TYPE_INT8},
    std::pair{SampleType::kUint16, v1::SAMPLE_TYPE_UINT16},
    std::pair{SampleType::kInt16, v1::SAMPLE_TYPE_INT16},
    std::pair{SampleType::kUint32, v1::SAMPLE_TYPE_UINT32},
    std::pair{SampleType::kInt32, v1::SAMPLE_TYPE_INT32},
    std::pair{SampleType::kUint64, v1::SAMPLE_TYPE_UINT64},
    std::pair{SampleType::kInt64, v1::SAMPLE_TYPE_INT64},
    std::pair{SampleType::kFloat16, v1::SAMPLE_TYPE_FLOAT16},
    std::pair{SampleType::kFloat32, v1::SAMPLE_TYPE_FLOAT32},
    std::pair{SampleType::kFloat64, v1::SAMPLE_TYPE_FLOAT64},
};
static_assert(kSampleTypes.size() == v1::SampleType_MAX);

constexpr std::array kInterleaves{
    std::pair{Interleave::kBsq, v1::INTERLEAVE_BSQ},
    std::pair{Interleave::kBil, v1::INTERLEAVE_BIL},
    std::pair{Interleave::kBip, v1::INTERLEAVE_BIP},
};

// What the table pairs with `key`.
template <typename Value, typename Key>
std::optional<Value> Partner(const auto& table, Key key) {
  for (const auto& pair : table) {
    if (std::get<Key>(pair) == key) return std::get<Value>(pair);
  }
  return std::nullopt;
}

}  // namespace

v1::SampleType ToProto(SampleType type) {
  return Partner<v1::SampleType>(kSampleTypes, type).value_or(v1::SAMPLE_TYPE_UNSPECIFIED);
}

v1::Interleave ToProto(Interleave interleave) {
  return Partner<v1::Interleave>(kInterleaves, interleave).value_or(v1::INTERLEAVE_UNSPECIFIED);
}

std::optional<SampleType> FromProto(v1::SampleType type) {
  return Partner<SampleType>(kSampleTypes, type);
}

std::optional<Interleave> FromProto(v1::Interleave interleave) {
  return Partner<Interleave>(kInterleaves, interleave);
}

v1::Cube RestoredCube(const v1::Header& header) {
  v1::Cube cube = header.cube();
  const v1::Output& output = header.output();
  if (output.sample_type() != v1::SAMPLE_TYPE_UNSPECIFIED) {
    cube.set_sample_type(output.sample_type());
  } else if (cube.sample_type() != v1::SAMPLE_TYPE_FLOAT64) {
    cube.set_sample_type(v1::SAMPLE_TYPE_FLOAT32);
  }
  if (output.interleave() != v1::INTERLEAVE_UNSPECIFIED) {
    cube.set_interleave(output.interleave());
    cube.set_column_major(output.column_major());
  }
  return cube;
}

v1::Cube ResultCube(const v1::Header& header, v1::Component component) {
  v1::Cube cube = RestoredCube(header);
  if (component <= v1::COMPONENT_RESTORED) return cube;
  cube.set_sample_type(component == v1::COMPONENT_REPAIRS ? v1::SAMPLE_TYPE_UINT8
                                                          : v1::SAMPLE_TYPE_FLOAT32);
  cube.clear_no_data();
  return cube;
}

bool WasOverlooked(const v1::Header& header, const v1::Summary& summary) {
  if (header.has_variance() && !summary.used_variance()) return true;
  return summary.kept_spectra() < static_cast<uint32_t>(header.keep_size()) ||
         (header.parameters().impulses() == v1::IMPULSES_NONE &&
          summary.parameters().impulses() != v1::IMPULSES_NONE);
}

size_t SampleBytes(v1::SampleType type) {
  switch (type) {
    case v1::SAMPLE_TYPE_UINT8:
    case v1::SAMPLE_TYPE_INT8:
      return 1;
    case v1::SAMPLE_TYPE_UINT16:
    case v1::SAMPLE_TYPE_INT16:
    case v1::SAMPLE_TYPE_FLOAT16:
      return 2;
    case v1::SAMPLE_TYPE_UINT32:
    case v1::SAMPLE_TYPE_INT32:
    case v1::SAMPLE_TYPE_FLOAT32:
      return 4;
    case v1::SAMPLE_TYPE_UINT64:
    case v1::SAMPLE_TYPE_INT64:
    case v1::SAMPLE_TYPE_FLOAT64:
      return 8;
    default:
      return 0;
  }
}

uint64_t SizeBytes(const v1::Cube& cube) {
  return cube.rows() * cube.columns() * cube.bands() * SampleBytes(cube.sample_type());
}

uint64_t InputBytes(const v1::Header& header) {
  return SizeBytes(header.cube()) + SizeBytes(header.noise_reference()) +
         SizeBytes(header.variance());
}

uint32_t Crc32(std::span<const std::byte> bytes, uint32_t crc) {
  // libdeflate takes a null pointer as a request to start again.
  return bytes.empty() ? crc : libdeflate_crc32(crc, bytes.data(), bytes.size());
}

uint32_t Crc32(const v1::Chunk& chunk, uint32_t crc) {
  if (!chunk.has_crc32()) return Crc32(Bytes(chunk), crc);
  return crc32_combine(crc, chunk.crc32(), std::ssize(chunk.data()));
}

std::span<const std::byte> Bytes(const v1::Chunk& chunk) {
  return std::as_bytes(std::span(chunk.data()));
}

std::span<std::byte> Resize(v1::Chunk& chunk, size_t size) {
  chunk.mutable_data()->resize(size);
  return std::as_writable_bytes(std::span(*chunk.mutable_data()));
}

bool IsIntact(const v1::Chunk& chunk) {
  return !chunk.has_crc32() || chunk.crc32() == Crc32(Bytes(chunk));
}

bool IsFinal(v1::JobState state) {
  return state == v1::JOB_STATE_SUCCEEDED || state == v1::JOB_STATE_FAILED ||
         state == v1::JOB_STATE_CANCELLED;
}

std::string ShortName(const google::protobuf::EnumDescriptor& type, int value) {
  const auto* found = type.FindValueByNumber(value);
  if (found == nullptr) return std::to_string(value);
  const size_t prefix = type.value(0)->name().size() - std::string_view("UNSPECIFIED").size();
  return absl::AsciiStrToLower(found->name().substr(prefix));
}

bool IsLoopback(std::string_view address) {
  if (address.starts_with("unix:") || address.starts_with("unix-abstract:")) return true;
  if (address.starts_with("dns:///")) address.remove_prefix(7);
  const size_t colon = address.rfind(':');
  if (colon == std::string_view::npos ||
      address.find_first_not_of("0123456789", colon + 1) != std::string_view::npos) {
    return false;
  }
  const std::string host = absl::AsciiStrToLower(std::string(address.substr(0, colon)));
  if (host == "localhost" || host == "[::1]") return true;
  in_addr ip{};
  return inet_pton(AF_INET, host.c_str(), &ip) == 1 && ntohl(ip.s_addr) >> 24 == 127;
}

}  // namespace frhd::wire
