// Changes the order of a cube's samples, on disk and in a fixed amount of memory.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/base/file.h"
#include "formats/cube_file.h"

namespace frhd::formats {

// Copies samples of this layout into `order`, one box of about `box_bytes` at a time.
void Transpose(const File& from, const Layout& layout, const File& to, Order order,
               uint64_t box_bytes = uint64_t{16} << 20);

// The cube in another order. Its scratch files lie beside `neighbour`.
std::unique_ptr<CubeReader> Reorder(CubeReader& cube, Order order,
                                    const std::filesystem::path& neighbour);

// Takes samples of this layout for a `writer` that needs them in `order`.
std::unique_ptr<CubeWriter> Reorder(const Layout& layout, std::unique_ptr<CubeWriter> writer,
                                    Order order, const std::filesystem::path& neighbour);

}  // namespace frhd::formats
