#include "formats/arrays/matio_handle.h"

#include <string>

#include "formats/base/error.h"
#include "formats/base/file.h"

namespace frhd::formats {
namespace {

thread_local std::string first_complaint;

}  // namespace

void ListenToMatio() {
  first_complaint.clear();
  Mat_LogInitFunc("frhd", [](int level, char* message) {
    if (level <= MATIO_LOG_LEVEL_CRITICAL && first_complaint.empty()) first_complaint = message;
  });
}

void CheckMatio(bool succeeded, std::string_view action) {
  if (!first_complaint.empty()) Fail("{}: {}", action, std::exchange(first_complaint, ""));
  if (!succeeded) Fail("{}", action);
}

void CheckMatLength(const std::filesystem::path& path) {
  constexpr uint64_t kHeaderBytes = 128;
  const File file = File::Open(path);
  const bool big_endian = file.Head(kHeaderBytes).ends_with("MI");
  uint64_t end = kHeaderBytes;
  uint32_t tag[2];  // A variable's kind and length.
  while (end + sizeof(tag) <= file.Size()) {
    file.Read(end, std::as_writable_bytes(std::span(tag)));
    end += sizeof(tag) + (big_endian ? __builtin_bswap32(tag[1]) : tag[1]);
  }
  if (end > file.Size())
    Fail("is cut short: it has {} bytes, but needs at least {}", file.Size(), end);
}

}  // namespace frhd::formats
