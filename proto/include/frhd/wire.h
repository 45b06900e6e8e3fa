// Conventions of the API that the server and its clients share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "frhd/sample_type.h"
#include "frhd/v1/cube.pb.h"
#include "frhd/v1/job.pb.h"

namespace frhd::wire {

// Large enough for a message's overhead not to count, and well within gRPC's default limit.
inline constexpr size_t kChunkBytes = size_t{1} << 20;

// A silent connection is pinged this often, and dropped if the answer takes as long again. The
// server puts up with far more frequent pings, as it would else hang up on its own clients.
inline constexpr int kKeepaliveMilliseconds = 20'000;

v1::SampleType ToProto(SampleType type);
v1::Interleave ToProto(Interleave interleave);
// Empty for a value that is unspecified or unknown.
std::optional<SampleType> FromProto(v1::SampleType type);
std::optional<Interleave> FromProto(v1::Interleave interleave);

// The shape, type and order of the result that a header asks for. `no_data` is still the input's.
v1::Cube RestoredCube(const v1::Header& header);

// The same of any cube of the result. Only the restored one has a `no_data`.
v1::Cube ResultCube(const v1::Header& header, v1::Component component);

// Whether the solve that left this summary was too old to know of the header's `keep`, `variance`
// or `impulses`, as a replica of a cluster may be.
bool WasOverlooked(const v1::Header& header, const v1::Summary& summary);

// Zero if `type` names no type.
size_t SampleBytes(v1::SampleType type);

// Of all its samples. The caller makes sure that it does not overflow.
uint64_t SizeBytes(const v1::Cube& cube);

// Of all that follows a header: the samples of the cube, and of any noise reference and variance.
uint64_t InputBytes(const v1::Header& header);

// Continues `crc`, the CRC-32 of the bytes before.
uint32_t Crc32(std::span<const std::byte> bytes, uint32_t crc = 0);

// The same for an intact chunk, whose own checksum, if it has one, saves a pass over its bytes.
uint32_t Crc32(const v1::Chunk& chunk, uint32_t crc);

std::span<const std::byte> Bytes(const v1::Chunk& chunk);

// Makes the chunk `size` bytes long, and returns them to be filled.
std::span<std::byte> Resize(v1::Chunk& chunk, size_t size);

// False if the chunk has a checksum, and it is wrong.
bool IsIntact(const v1::Chunk& chunk);

bool IsFinal(v1::JobState state);

// An enum's value without its prefix, in lower case: "float32" for SAMPLE_TYPE_FLOAT32.
std::string ShortName(const google::protobuf::EnumDescriptor& type, int value);

template <typename Enum>
std::string ShortName(Enum value) {
  return ShortName(*google::protobuf::GetEnumDescriptor<Enum>(), value);
}

// Whether a gRPC address, such as "localhost:50051" or "unix:/run/frhd", stays on this machine.
bool IsLoopback(std::string_view address);

}  // namespace frhd::wire
