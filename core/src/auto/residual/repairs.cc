#include "auto/residual/repairs.h"

#include "base/parallel.h"
#include "frhd/input.h"

namespace frhd {

void MarkLines(const LineErrors& lines, const std::vector<Finding>& findings, ByteCube& repairs) {
  const auto mark = [&](size_t column, size_t band, Span rows, uint8_t bit) {
    uint8_t* line = repairs.line(column, band);
    for (size_t row = rows.begin; row < rows.end(); ++row) line[row] |= bit;
  };
  for (const DeadRun& run : lines.dead_runs) {
    std::fill_n(repairs.line(run.column, run.band) + run.top, run.length, repair::kDeadLine);
  }
  ParallelFor(lines.gain.rows(), [&](size_t band) {
    auto image = repairs.Image(band);
    image = image.unaryExpr([](uint8_t bits) -> uint8_t {
      return (bits & repair::kFilled) != 0 ? bits - repair::kFilled + repair::kImpulse : bits;
    });
    const auto b = static_cast<Eigen::Index>(band);
    const bool across = lines.oblique[band] || lines.row_period > 0;
    for (Eigen::Index c = 0; c < image.cols(); ++c) {
      if (!across && !lines.striped(b, c) && !lines.common(b, c)) continue;
      mark(c, band, {0, static_cast<size_t>(image.rows())}, repair::kStripe);
    }
  });
  for (const Finding& one : findings) {
    if (one.kind != Finding::Kind::kDoubtfulLines) continue;
    for (size_t column = one.columns.begin; column < one.columns.end(); ++column) {
      for (size_t band = one.bands.begin; band < one.bands.end(); ++band) {
        mark(column, band, one.rows, repair::kDoubtful);
      }
    }
  }
}

}  // namespace frhd
