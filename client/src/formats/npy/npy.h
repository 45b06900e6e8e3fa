// NumPy's .npy: one array, with no metadata.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/base/reader.h"

namespace frhd::formats {

std::unique_ptr<SourceReader> OpenNpy(const std::filesystem::path& path,
                                      const ReadOptions& options);

// Fortran's order if the cube has it, else C's.
Order NpyOrder(const CubeInfo& info);

// The cube must have such an order.
std::unique_ptr<CubeWriter> CreateNpy(const std::filesystem::path& path, const CubeInfo& info);

}  // namespace frhd::formats
