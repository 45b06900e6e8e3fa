// Reads the cube of a file of arrays, and writes a restored one back into a copy of that file.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/catalog/array_file.h"

namespace frhd::formats {

// `is_product` says whether a result can be a copy of the file.
std::unique_ptr<SourceReader> ReadCube(std::unique_ptr<ArrayFile> file,
                                       const std::filesystem::path& path,
                                       const ReadOptions& options, bool is_product);

// Opens a file, to be changed if `to_change`.
using ArrayFileOpener = std::unique_ptr<MutableArrayFile> (*)(const std::filesystem::path&,
                                                              bool to_change);

// The cube must have the product's shape and order.
std::unique_ptr<CubeWriter> WriteCopy(const std::filesystem::path& path, const CubeInfo& info,
                                      const Product& product, ArrayFileOpener open);

}  // namespace frhd::formats
