// The texts that ImageJ keeps in two TIFF tags of its own: a label for each plane, and a note.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

inline constexpr uint16_t kImageJSizesTag = 50838;
inline constexpr uint16_t kImageJBytesTag = 50839;

// The labels become the band names.
Metadata ReadImageJTexts(const std::filesystem::path& path, uint64_t planes);

// The values of the two tags, little-endian. Both are empty if there is no text.
struct ImageJTexts {
  std::vector<uint32_t> sizes;
  std::string bytes;
};
ImageJTexts PackImageJTexts(const CubeInfo& info);

}  // namespace frhd::formats
