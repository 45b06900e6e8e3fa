// The variables of a version 5 MATLAB file as bytes, to find the damage that matio reads past.
#pragma once

#include <cstdint>
#include <vector>

#include "formats/base/file.h"

namespace frhd::formats {

struct MatElement {
  uint64_t start = 0;
  uint64_t end = 0;
  bool is_compressed = false;
};

// Fails if the file ends inside one.
std::vector<MatElement> MatElements(const File& file);

// False if it is compressed, and does not unpack to its checksum.
bool IsIntact(const File& file, const MatElement& element);

}  // namespace frhd::formats
