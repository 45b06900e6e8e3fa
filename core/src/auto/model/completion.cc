#include "auto/model/completion.h"

#include <algorithm>

#include "base/parallel.h"
#include "math/lines.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/model/completion.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "auto/model/mixture.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

// Turns the fit of the rows from `top` on into their completion.
void CompletePiece(const Evidence& evidence, const Spectra& spectra, size_t column, size_t top,
                   size_t length, Cube& piece) {
  const float* present = evidence.present.line(column) + top;
  for (size_t band = 0; band < piece.bands(); ++band) {
    const auto b = static_cast<Eigen::Index>(band);
    const Vector boost = All(1 / std::max(evidence.information[b], kLeastInformation));
    const Vector mean = All(spectra.mean[b]);
    // The next fit is learnt from this one, so without a bound its errors could grow for ever.
    const float furthest = evidence.ranges[band].largest + kMiddle;
    const Destriper destripe(evidence.lines, column, band);
    const float* samples = evidence.samples.line(column, band) + top;
    const uint8_t* trust = evidence.trust.line(column, band) + top;
    float* line = piece.line(0, band);
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector estimate = Clamp(Get(line + at), -furthest, furthest);
      const Vector error = ZeroIfNaN(destripe(samples + at) - mean - estimate);
      Put(Get(present + at) * hn::MulAdd(GetTrust(trust + at) * boost, error, estimate), line + at);
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

namespace {

// Equal pieces, none so long that its bands leave the L2 cache.
size_t PieceRows(const Cube& samples) {
  constexpr size_t kMostRows = 384;
  const size_t pieces = (samples.stride() + kMostRows - 1) / kMostRows;
  return Cube::Stride((samples.stride() + pieces - 1) / pieces);
}

}  // namespace

HWY_EXPORT(CompletePiece);

Completion::Completion(const Evidence& evidence, const SceneFit& scene)
    : evidence_(evidence),
      scene_(scene),
      basis_by_band_(scene.spectra.basis.transpose()),
      coefficients_({PieceRows(evidence.samples), 1, scene.spectra.rank()}),
      piece_({coefficients_.rows(), 1, evidence.samples.bands()}) {}

void Completion::ForEachPiece(size_t column, PieceVisitor visit) {
  const size_t rows = evidence_.samples.stride();
  for (size_t top = 0; top < rows; top += piece_rows()) {
    const size_t length = std::min(piece_rows(), rows - top);
    for (size_t k = 0; k < coefficients_.bands(); ++k) {
      std::copy_n(scene_.coefficients.line(column, k) + top, length, coefficients_.line(0, k));
    }
    CombineLines({coefficients_.line(0), coefficients_.bands()}, basis_by_band_.data(),
                 piece_rows(), piece_.line(0), piece_.bands());
    HWY_DYNAMIC_DISPATCH(CompletePiece)(evidence_, scene_.spectra, column, top, length, piece_);
    visit(piece_, top, length);
  }
}

void Completion::Write(size_t column, float* out, size_t stride) {
  ForEachPiece(column, [&](const Cube& piece, size_t top, size_t length) {
    for (size_t band = 0; band < piece.bands(); ++band) {
      std::copy_n(piece.line(0, band), length, out + band * stride + top);
    }
  });
}

Cube Completed(const Evidence& evidence, const SceneFit& scene) {
  Cube completed(evidence.samples.shape());
  ParallelBlocks(completed.columns(), [&](Block block) {
    Completion completion(evidence, scene);
    for (size_t column = block.begin; column < block.end; ++column) {
      completion.Write(column, completed.line(column), completed.stride());
    }
  });
  return completed;
}

}  // namespace frhd
#endif
