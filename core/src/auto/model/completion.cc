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

void CompleteColumn(const Evidence& evidence, const Spectra& spectra, const Cube& fit,
                    size_t column, float* out, size_t stride) {
  const float* present = evidence.present.line(column);
  const size_t length = fit.stride();
  for (size_t band = 0; band < fit.bands(); ++band, out += stride) {
    const auto b = static_cast<Eigen::Index>(band);
    const Vector boost = All(1 / std::max(evidence.information[b], kLeastInformation));
    const Vector mean = All(spectra.mean[b]);
    const Destriper destripe(evidence.lines, column, band);
    const float* samples = evidence.samples.line(column, band);
    const uint8_t* trust = evidence.trust.line(column, band);
    const float* fitted = fit.line(0, band);
    for (size_t at = 0; at < length; at += kLanes) {
      const Vector estimate = Get(fitted + at);
      const Vector error = ZeroIfNaN(destripe(samples + at) - mean - estimate);
      Put(Get(present + at) * hn::MulAdd(GetTrust(trust + at) * boost, error, estimate), out + at);
    }
  }
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(CompleteColumn);

Completion::Completion(const Evidence& evidence, const SceneFit& scene)
    : evidence_(evidence),
      scene_(scene),
      basis_by_band_(scene.spectra.basis.transpose()),
      fit_({evidence.samples.rows(), 1, evidence.samples.bands()}) {}

void Completion::Write(size_t column, float* out, size_t stride) {
  CombineLines({scene_.coefficients.line(column), scene_.spectra.rank()}, basis_by_band_.data(),
               fit_.stride(), fit_.line(0), fit_.bands());
  HWY_DYNAMIC_DISPATCH(CompleteColumn)(evidence_, scene_.spectra, fit_, column, out, stride);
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
