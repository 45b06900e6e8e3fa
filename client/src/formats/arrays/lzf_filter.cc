#include "formats/arrays/lzf_filter.h"

#include <hdf5.h>

#include <algorithm>
#include <cerrno>
#include <climits>

extern "C" {
#include <lzf.h>
}

namespace frhd::formats {
namespace {

constexpr H5Z_filter_t kLzf = 32000;

// Replaces the chunk, and returns its new size. Zero is a failure, and to a writer it means that
// the chunk is better stored as it is. The third parameter, if any, is the size of a whole chunk.
size_t FilterLzf(unsigned flags, size_t parameter_count, const unsigned parameters[], size_t size,
                 size_t* room, void** chunk) {
  const bool unpacks = (flags & H5Z_FLAG_REVERSE) != 0;
  size_t capacity = std::max<size_t>(size, unpacks && parameter_count > 2 ? parameters[2] : 1);
  for (; capacity <= UINT_MAX; capacity *= 2) {
    void* result = H5allocate_memory(capacity, false);
    if (result == nullptr) return 0;
    const size_t length = unpacks ? lzf_decompress(*chunk, size, result, capacity)
                                  : lzf_compress(*chunk, size, result, capacity);
    const bool needs_room = unpacks && length == 0 && errno == E2BIG;
    if (length > 0) {
      std::swap(*chunk, result);
      *room = capacity;
    }
    H5free_memory(result);
    if (!needs_room) return length;
  }
  return 0;
}

}  // namespace

void RegisterLzfFilter() {
  const H5Z_class2_t filter{H5Z_CLASS_T_VERS, kLzf, 1, 1, "lzf", nullptr, nullptr, FilterLzf};
  H5Zregister(&filter);
}

}  // namespace frhd::formats
