// The text of an ENVI header.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "formats/base/reader.h"

namespace frhd::formats {

struct EnviHeader {
  CubeInfo info;  // Its metadata has every key but those of the layout.
  RawPlace place;
  bool is_raw = true;  // Else it describes a file of another format, such as a TIFF.
  std::vector<std::string> warnings;
};

// Whether the key says how the samples lie in their file.
bool IsEnviLayoutKey(std::string_view key);

EnviHeader ParseEnviHeader(std::string_view bytes);

// For little-endian samples, row by row, from the start of their file.
std::string FormatEnviHeader(const CubeInfo& info);

}  // namespace frhd::formats
