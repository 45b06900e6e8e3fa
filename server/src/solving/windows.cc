#include "solving/windows.h"

#include <array>
#include <cstring>
#include <functional>

#include "frhd/wire.h"

namespace frhd::server {
namespace {

struct StoredAxis {
  std::vector<Span> spans;
  uint64_t length;
};

std::array<StoredAxis, 3> SlowestFirst(const v1::Cube& cube, const Window& window) {
  StoredAxis rows{window.rows, cube.rows()};
  StoredAxis columns{window.columns, cube.columns()};
  const StoredAxis bands{{{0, cube.bands()}}, cube.bands()};
  if (cube.column_major()) std::swap(rows, columns);
  if (cube.interleave() == v1::INTERLEAVE_BSQ) return {bands, rows, columns};
  if (cube.interleave() == v1::INTERLEAVE_BIL) return {rows, bands, columns};
  return {rows, columns, bands};
}

// Visits the window's longest unbroken runs of bytes, in order: where each lies in the cube, where
// in the window, and its size.
void ForEachRun(const v1::Cube& cube, const Window& window,
                const std::function<void(uint64_t, uint64_t, uint64_t)>& visit) {
  const std::array<StoredAxis, 3> axes = SlowestFirst(cube, window);
  const uint64_t sample = wire::SampleBytes(cube.sample_type());
  Span run;
  uint64_t visited = 0;
  const auto flush = [&] {
    if (run.size > 0) visit(run.begin, visited, run.size);
    visited += run.size;
  };
  const auto add_line = [&](uint64_t line) {
    for (const Span& span : axes[2].spans) {
      const uint64_t begin = (line * axes[2].length + span.begin) * sample;
      if (begin != run.end()) {
        flush();
        run = {begin, 0};
      }
      run.size += span.size * sample;
    }
  };
  for (const Span& slow : axes[0].spans) {
    for (uint64_t plane = slow.begin; plane < slow.end(); ++plane) {
      for (const Span& lines : axes[1].spans) {
        for (uint64_t line = lines.begin; line < lines.end(); ++line) {
          add_line(plane * axes[1].length + line);
        }
      }
    }
  }
  flush();
}

}  // namespace

v1::Cube CubeOf(const Window& window, const v1::Cube& whole) {
  const Shape shape = window.ShapeWith(whole.bands());
  v1::Cube cube = whole;
  cube.set_rows(shape.rows);
  cube.set_columns(shape.columns);
  return cube;
}

Window TopLeft(const Shape& shape) { return {{{0, shape.rows}}, {{0, shape.columns}}}; }

Buffer ReadWindow(Spool& spool, const v1::Cube& cube, const Window& window, uint64_t start) {
  Buffer samples(wire::SizeBytes(CubeOf(window, cube)));
  ForEachRun(cube, window, [&](uint64_t in_cube, uint64_t in_window, uint64_t size) {
    spool.Read(start + in_cube, {samples.data() + in_window, size});
  });
  return samples;
}

void WriteWindow(Spool& spool, const v1::Cube& cube, const Window& window,
                 const std::byte* samples) {
  ForEachRun(cube, window, [&](uint64_t in_cube, uint64_t in_window, uint64_t size) {
    spool.Write(in_cube, {samples + in_window, size});
  });
}

std::span<const std::byte> CropToKept(const v1::Cube& cube, const Part& tile, Buffer& samples) {
  const Window kept = tile.KeptInWindow();
  ForEachRun(CubeOf(tile.window, cube), kept, [&](uint64_t from, uint64_t to, uint64_t size) {
    std::memmove(samples.data() + to, samples.data() + from, size);
  });
  return {samples.data(), wire::SizeBytes(CubeOf(kept, cube))};
}

}  // namespace frhd::server
