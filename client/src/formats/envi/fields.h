// The syntax of an ENVI header: "key = value", with braces round what spans lines.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

// Every field and comment after the line "ENVI". A key that is given twice is there twice.
Metadata ParseEnviFields(std::string_view bytes, std::vector<std::string>& warnings);

// Whatever the field holds, other readers see one field in these lines, and none is too long.
std::string FormatEnviField(const Field& field);

// The key as it is written, and read back.
std::string EnviKey(std::string_view key);

}  // namespace frhd::formats
