#include "formats/base/reorder.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "formats/base/layout.h"
#include "formats/base/reader.h"

namespace frhd::formats {
namespace {

struct Cuboid {
  Index start;
  Index size;
};

// How many of a box's samples follow each other in a file of this order.
uint64_t RunLength(const Index& size, const Index& extents, Order order) {
  const auto [slow, middle, fast] = AxesOf(order);
  if (size[fast] < extents[fast]) return size[fast];
  return size[fast] * size[middle] * (size[middle] < extents[middle] ? 1 : size[slow]);
}

// Grows a box so that its runs are long in both orders, which keeps reads and writes few.
Index BoxSize(const Index& extents, Order a, Order b, uint64_t samples) {
  Index size = {1, 1, 1};
  while (size != extents && size[0] * size[1] * size[2] < samples) {
    const Axes axes = AxesOf(RunLength(size, extents, a) < RunLength(size, extents, b) ? a : b);
    const Axis axis = *std::find_if(axes.rbegin(), axes.rend(),
                                    [&](Axis other) { return size[other] < extents[other]; });
    size[axis] = std::min(2 * size[axis], extents[axis]);
  }
  return size;
}

// Calls `visit(offset in the file, bytes)` for each run of a box that is packed in `buffer`.
template <typename Visitor>
void ForEachRun(const Cuboid& box, const Layout& layout, Order order, std::span<std::byte> buffer,
                const Visitor& visit) {
  const Index strides = Strides(Extents(layout), order);
  const Index box_strides = Strides(box.size, order);
  const uint64_t run = RunLength(box.size, Extents(layout), order);
  const size_t bytes = SampleBytes(layout.type);
  for (uint64_t at = 0; at < box.size[0] * box.size[1] * box.size[2]; at += run) {
    uint64_t offset = 0;
    for (const Axis axis : kRowsColumnsBands) {
      offset += (box.start[axis] + at / box_strides[axis] % box.size[axis]) * strides[axis];
    }
    visit(offset * bytes, buffer.subspan(at * bytes, run * bytes));
  }
}

template <size_t kBytes>
void Permute(const Index& size, const std::byte* in, Order from, std::byte* out, Order to) {
  const Index strides = Strides(size, from);
  const auto [slow, middle, fast] = AxesOf(to);
  for (uint64_t i = 0; i < size[slow]; ++i) {
    for (uint64_t j = 0; j < size[middle]; ++j) {
      const std::byte* line = in + (i * strides[slow] + j * strides[middle]) * kBytes;
      for (uint64_t k = 0; k < size[fast]; ++k, out += kBytes) {
        std::memcpy(out, line + k * strides[fast] * kBytes, kBytes);
      }
    }
  }
}

// Calls `take(offset, bytes)` for each piece that `source.Read` gives.
template <typename Readable, typename Taker>
void ForEachPiece(Readable& source, uint64_t size, const Taker& take) {
  std::vector<std::byte> piece(size_t{1} << 20);
  for (uint64_t offset = 0; offset < size; offset += piece.size()) {
    piece.resize(std::min<uint64_t>(piece.size(), size - offset));
    source.Read(offset, piece);
    take(offset, piece);
  }
}

class ReorderingWriter final : public CubeWriter {
 public:
  ReorderingWriter(const Layout& layout, std::unique_ptr<CubeWriter> writer, Order order,
                   const std::filesystem::path& neighbour)
      : layout_(layout),
        writer_(std::move(writer)),
        order_(order),
        received_(File::Scratch(neighbour)),
        reordered_(File::Scratch(neighbour)) {}

  void Write(std::span<const std::byte> bytes) override {
    received_.Write(size_, bytes);
    size_ += bytes.size();
  }

  void Commit() override {
    Transpose(received_, layout_, reordered_, order_);
    received_.Close();
    ForEachPiece(reordered_, size_, [&](uint64_t, const auto& piece) { writer_->Write(piece); });
    writer_->Commit();
  }

  std::vector<std::string> warnings() const override { return writer_->warnings(); }

 private:
  Layout layout_;
  std::unique_ptr<CubeWriter> writer_;
  Order order_;
  File received_;
  File reordered_;
  uint64_t size_ = 0;
};

}  // namespace

void Transpose(const File& from, const Layout& layout, const File& to, Order order,
               uint64_t box_bytes) {
  const size_t bytes = SampleBytes(layout.type);
  const auto permute = bytes == 1   ? Permute<1>
                       : bytes == 2 ? Permute<2>
                       : bytes == 4 ? Permute<4>
                                    : Permute<8>;
  const Index extents = Extents(layout);
  const Index step = BoxSize(extents, layout.order, order, box_bytes / bytes);
  std::vector<std::byte> in(step[0] * step[1] * step[2] * bytes);
  std::vector<std::byte> out(in.size());
  for (uint64_t row = 0; row < layout.rows; row += step[kRow]) {
    for (uint64_t column = 0; column < layout.columns; column += step[kColumn]) {
      for (uint64_t band = 0; band < layout.bands; band += step[kBand]) {
        Cuboid box{.start = {row, column, band}};
        for (const Axis axis : kRowsColumnsBands) {
          box.size[axis] = std::min(step[axis], extents[axis] - box.start[axis]);
        }
        ForEachRun(box, layout, layout.order, in,
                   [&](uint64_t at, auto run) { from.Read(at, run); });
        permute(box.size, in.data(), layout.order, out.data(), order);
        ForEachRun(box, layout, order, out, [&](uint64_t at, auto run) { to.Write(at, run); });
      }
    }
  }
}

std::unique_ptr<CubeReader> Reorder(CubeReader& cube, Order order,
                                    const std::filesystem::path& neighbour) {
  const Layout& layout = cube.info().layout;
  const File copy = File::Scratch(neighbour);  // Few readers are quick at scattered runs.
  ForEachPiece(cube, SizeBytes(layout),
               [&](uint64_t at, const auto& piece) { copy.Write(at, piece); });
  File reordered = File::Scratch(neighbour);
  Transpose(copy, layout, reordered, order);
  Source source{cube.format(), cube.files(), cube.warnings(), cube.info()};
  source.info.layout.order = order;
  return ReadRaw(std::move(source), std::move(reordered), {});
}

std::unique_ptr<CubeWriter> Reorder(const Layout& layout, std::unique_ptr<CubeWriter> writer,
                                    Order order, const std::filesystem::path& neighbour) {
  return std::make_unique<ReorderingWriter>(layout, std::move(writer), order, neighbour);
}

}  // namespace frhd::formats
