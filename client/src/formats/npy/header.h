// The header of a NumPy .npy file, versions 1 to 3.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

struct NpyHeader {
  std::vector<uint64_t> shape;
  SampleType type = SampleType::kFloat32;
  bool big_endian = false;
  bool fortran = false;
  uint64_t offset = 0;  // Of the first sample.
};

// From the start of a file.
NpyHeader ParseNpyHeader(std::string_view bytes);

// All that comes before the samples, which decides their offset.
std::string FormatNpyHeader(const NpyHeader& header);

}  // namespace frhd::formats
