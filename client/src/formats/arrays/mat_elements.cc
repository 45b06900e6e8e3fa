#include "formats/arrays/mat_elements.h"

#include <absl/cleanup/cleanup.h>
#include <matio.h>
#include <zlib.h>

#include <algorithm>

#include "formats/base/error.h"

namespace frhd::formats {

std::vector<MatElement> MatElements(const File& file) {
  constexpr uint64_t kHeaderBytes = 128;
  const bool big_endian = file.Head(kHeaderBytes).ends_with("MI");
  const auto native = [&](uint32_t word) { return big_endian ? __builtin_bswap32(word) : word; };
  std::vector<MatElement> elements;
  uint64_t end = kHeaderBytes;
  uint32_t tag[2];  // A variable's kind and length.
  while (end + sizeof(tag) <= file.Size()) {
    file.Read(end, std::as_writable_bytes(std::span(tag)));
    const uint64_t start = end + sizeof(tag);
    end = start + native(tag[1]);
    elements.push_back({start, end, native(tag[0]) == MAT_T_COMPRESSED});
  }
  if (end > file.Size()) {
    Fail("is cut short: it has {} bytes, but needs at least {}", file.Size(), end);
  }
  return elements;
}

bool IsIntact(const File& file, const MatElement& element) {
  if (!element.is_compressed) return true;
  z_stream stream{};
  int status = inflateInit(&stream);
  const absl::Cleanup end_stream = [&] { inflateEnd(&stream); };
  std::vector<Bytef> packed(size_t{1} << 18);
  std::vector<Bytef> unpacked(packed.size());
  for (uint64_t at = element.start; status == Z_OK; status = inflate(&stream, Z_NO_FLUSH)) {
    if (stream.avail_in == 0) {
      stream.next_in = packed.data();
      stream.avail_in = std::min<uint64_t>(packed.size(), element.end - at);
      file.Read(at, std::as_writable_bytes(std::span(packed).first(stream.avail_in)));
      at += stream.avail_in;
    }
    stream.next_out = unpacked.data();
    stream.avail_out = unpacked.size();
  }
  return status == Z_STREAM_END;
}

}  // namespace frhd::formats
