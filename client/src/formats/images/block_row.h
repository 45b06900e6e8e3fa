// One row of a pixel-interleaved TIFF's tiles, unpacked on disk. With hundreds of bands such a row
// does not fit in memory, and GDAL would unpack each tile again for every few lines.
#pragma once

#include <gdal.h>

#include <cstdint>
#include <optional>

#include "formats/base/file.h"
#include "formats/cube_file.h"

namespace frhd::formats {

class BlockRow {
 public:
  // The dataset's samples have this layout, which is BIP.
  BlockRow(GDALDatasetH dataset, const Layout& layout);

  // Copies a slab, as SlabReader defines one.
  void Read(uint64_t first, uint64_t count, std::byte* samples);

 private:
  void Unpack(uint64_t block_row);
  // Of a block's lines from `top` on, in all blocks of the row.
  void Gather(uint64_t top, uint64_t lines, uint64_t left, uint64_t columns, std::byte* samples);

  GDALDatasetH dataset_;
  Layout layout_;
  uint64_t width_;  // Of a block.
  uint64_t height_;
  File scratch_;  // Block by block, and band by band in each.
  std::optional<uint64_t> unpacked_;
};

}  // namespace frhd::formats
