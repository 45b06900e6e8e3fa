#include "formats/images/block_row.h"

#include <algorithm>
#include <vector>

#include "formats/base/layout.h"
#include "formats/base/slabs.h"
#include "formats/images/dataset.h"

namespace frhd::formats {

BlockRow::BlockRow(GDALDatasetH dataset, const Layout& layout)
    : dataset_(dataset),
      layout_(layout),
      width_(BlockOf(dataset).columns),
      height_(BlockOf(dataset).rows),
      scratch_(File::Scratch(TemporaryNeighbour())) {}

void BlockRow::Read(uint64_t first, uint64_t count, std::byte* samples) {
  const Box box = BoxOf(Extents(layout_), first, count);
  const uint64_t end = box.start[kRow] + box.size[kRow];
  for (uint64_t row = box.start[kRow], lines = 0; row < end; row += lines) {
    lines = std::min(end - row, height_ - row % height_);
    if (unpacked_ != row / height_) Unpack(row / height_);
    Gather(row % height_, lines, box.start[kColumn], box.size[kColumn], samples);
    samples += lines * box.size[kColumn] * layout_.bands * SampleBytes(layout_.type);
  }
}

void BlockRow::Unpack(uint64_t block_row) {
  unpacked_.reset();
  std::vector<std::byte> plane(SampleBytes(layout_.type) * width_ * height_);
  uint64_t offset = 0;
  for (int block = 0; block * width_ < layout_.columns; ++block) {
    for (int band = 1; band <= GDALGetRasterCount(dataset_); ++band, offset += plane.size()) {
      CPLErrorReset();
      if (GDALReadBlock(GDALGetRasterBand(dataset_, band), block, static_cast<int>(block_row),
                        plane.data()) != CE_None) {
        FailInGdal("is damaged or cut short");
      }
      scratch_.Write(offset, plane);
    }
  }
  unpacked_ = block_row;
}

void BlockRow::Gather(uint64_t top, uint64_t lines, uint64_t left, uint64_t columns,
                      std::byte* samples) {
  const GDALDataType type = GdalType(layout_.type);
  const auto sample = static_cast<int>(SampleBytes(layout_.type));
  const auto pixel = static_cast<int>(layout_.bands) * sample;
  std::vector<std::byte> part(lines * width_ * sample);
  for (uint64_t done = 0, count = 0; done < columns; done += count) {
    const uint64_t block = (left + done) / width_;
    const uint64_t skipped = (left + done) % width_;
    count = std::min(columns - done, width_ - skipped);
    for (uint64_t band = 0; band < layout_.bands; ++band) {
      scratch_.Read(((block * layout_.bands + band) * height_ + top) * width_ * sample, part);
      for (uint64_t line = 0; line < lines; ++line) {
        GDALCopyWords(&part[(line * width_ + skipped) * sample], type, sample,
                      samples + (line * columns + done) * pixel + band * sample, type, pixel,
                      static_cast<int>(count));
      }
    }
  }
}

}  // namespace frhd::formats
