// The text of an ENVI header.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

struct EnviHeader {
  CubeInfo info;  // Its metadata has every key but those of the layout.
  uint64_t offset = 0;
  bool big_endian = false;
  std::vector<std::string> warnings;
};

// Whether the key says how the samples lie in their file.
bool IsEnviLayoutKey(std::string_view key);

EnviHeader ParseEnviHeader(std::string_view bytes);

// For little-endian samples, row by row, from the start of their file.
std::string FormatEnviHeader(const CubeInfo& info);

}  // namespace frhd::formats
