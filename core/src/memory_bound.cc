#include <algorithm>

#include "auto/model/scatter.h"
#include "base/cube.h"
#include "frhd/input.h"
#include "frhd/limits.h"
#include "tuning.h"

namespace frhd {
namespace {

// Of one band, either way round, as stripes along rows are solved on the transposed cube.
uint64_t ImageBytes(const Shape& shape) {
  return std::max(Cube::Bytes({shape.rows + 2, shape.columns, 1}),
                  Cube::Bytes({shape.columns + 2, shape.rows, 1}));
}

uint64_t AutoBytes(std::optional<int> given_rank, const Shape& shape, uint64_t threads,
                   bool with_uncertainty = false) {
  const uint64_t bands = shape.bands;
  const uint64_t rank = given_rank ? *given_rank : std::min<uint64_t>(kMaxRank, bands);
  // Beside the samples, their trust and the masks of their gaps: a turned or completed copy, or a
  // sample to learn from; or else the coefficients and their prior, and four copies of the few that
  // are filtered in groups.
  const uint64_t images =
      bands + bands / 2 + 3 + (with_uncertainty ? bands + rank : 0) +
      std::max(bands + bands / 8 + 2, 3 * rank + 4 * std::min<uint64_t>(rank, 7) + 2);
  const uint64_t scratch_images = 10 * std::min(threads, bands);

  const uint64_t longest = std::max(shape.rows, shape.columns);
  const uint64_t floats = (64 + 8 * threads) * longest * bands +  // Figures for each line.
                          5 * 4096 * bands +  // The errors that the noise is fitted to.
                          threads * 64 * (22 * bands + 6 * rank);  // A segment's solve.
  return (images + scratch_images) * ImageBytes(shape) + floats * sizeof(float);
}

uint64_t PaperBytes(std::optional<int> given_rank, const Shape& shape, bool with_components) {
  // Y, Λ₃, D or else S, and half a cube for T; perhaps S and W. Before the first sweep writes T, a
  // copy of Y with its gaps filled may stand beside Λ₃ and S.
  const uint64_t cubes = with_components ? 6 : 4;
  constexpr uint64_t kCoefficientCubes = 8;  // U, the last U, TV, its spectrum, Hᵢ and Λᵢ.
  const uint64_t rank = given_rank ? *given_rank : std::min<uint64_t>(kMostTunedRank, shape.bands);
  const uint64_t for_each_line = 6 * std::max(shape.rows, shape.columns) * shape.bands;
  return (cubes * shape.bands + kCoefficientCubes * rank) * ImageBytes(shape) + for_each_line;
}

// The cube, its sample and the sample's restoration, and a solve of the sample.
uint64_t TuningBytes(const Options& options, const Shape& shape, uint64_t threads) {
  if (IsTuned(options)) return 0;
  const Shape sample = TuningSample(shape);
  return (ImageBytes(shape) + 2 * ImageBytes(sample)) * shape.bands +
         std::max(AutoBytes({}, sample, threads), PaperBytes(options.rank, sample, false));
}

}  // namespace

uint64_t MemoryBound(const Options& options, const Shape& shape, int threads,
                     bool with_components) {
  constexpr uint64_t kBytesPerPixel = 48;  // Masks, and the search for gaps and fill values.
  constexpr uint64_t kSmallThings = 8 << 20;
  const uint64_t solver = options.method == Method::kAuto
                              ? AutoBytes(options.rank, shape, threads, with_components)
                              : std::max(PaperBytes(options.rank, shape, with_components),
                                         TuningBytes(options, shape, threads));
  const uint64_t matrices = (9 + 3 * threads) * shape.bands * shape.bands * sizeof(double);
  // A dozen arrays of 1 MiB or more may each be rounded up to a huge page.
  const uint64_t rounding = std::min<uint64_t>(solver / 4, 12 << 20);
  return solver + rounding + matrices +
         (kBytesPerPixel + threads * sizeof(double)) * shape.pixels() + kSmallThings;
}

uint64_t ReferenceMemoryBound(const Shape& reference) {
  constexpr uint64_t kScratchImages = 32;
  const uint64_t image = Cube::Bytes({reference.rows, reference.columns, 1});
  return image * (reference.bands + kScratchImages) + 2 * reference.columns * reference.bands;
}

}  // namespace frhd
