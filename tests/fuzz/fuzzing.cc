#include "fuzz/fuzzing.h"

#include <cstdint>

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  frhd::formats::Fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
