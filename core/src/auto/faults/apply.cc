#include "auto/faults/apply.h"

#include <algorithm>

#include "base/parallel.h"
#include "math/images.h"

namespace frhd {

Eigen::ArrayXXf Corrected(const StripeProposal& stripes, const Cube& samples,
                          const BandRange& range, size_t band) {
  const auto b = static_cast<Eigen::Index>(band);
  const auto image = BandImage(samples, band);
  Eigen::ArrayXXf corrected = image;
  for (Eigen::Index k = 0; k < stripes.spectra.cols(); ++k) {
    if (stripes.spectra(b, k) != 0)
      corrected -= stripes.spectra(b, k) * BandImage(stripes.amounts, k);
  }
  if (stripes.spectra.size() == 0) {
    const Eigen::ArrayXf scale = (1 + stripes.gain.col(b)).inverse();
    for (Eigen::Index i = 0; i < corrected.size(); ++i) {
      const int line = stripes.line_of_pixel(i);
      corrected(i) = (corrected(i) - stripes.offset(line, b)) * scale[line];
    }
  }
  return (image > range.low.value && image < range.high.value).select(corrected, image);
}

void Apply(const StripeProposal& stripes, Evidence& evidence) {
  constexpr float kWorthReporting = 0.1F;  // Of the usual band's largest stripe.
  LineErrors& lines = evidence.lines;
  const Eigen::ArrayXf largest = stripes.pattern.abs().colwise().maxCoeff();
  ParallelFor(evidence.samples.bands(), [&](size_t band) {
    const auto b = static_cast<Eigen::Index>(band);
    BandImage(evidence.samples, band) =
        Corrected(stripes, evidence.samples, evidence.ranges[band], band);
    const float faint = kWorthReporting * largest.mean();
    if (stripes.angle == 0) {
      lines.common.row(b) = lines.common.row(b) || stripes.pattern.col(b).abs().transpose() > faint;
    } else if (stripes.period == 0 && largest[b] > faint) {
      lines.oblique[band] = stripes.angle;
    }
  });
  if (stripes.period > 0)
    (stripes.angle == 0 ? lines.column_period : lines.row_period) = stripes.period;
}

void Apply(const std::vector<DeadRun>& runs, Evidence& evidence) {
  for (const DeadRun& run : runs) {
    std::fill_n(evidence.samples.line(run.column, run.band) + run.top, run.length, NAN);
    evidence.lines.dead(static_cast<Eigen::Index>(run.band),
                        static_cast<Eigen::Index>(run.column)) = true;
    evidence.lines.dead_runs.push_back(run);
  }
}

void Apply(const std::vector<StuckValue>& values, Evidence& evidence) {
  ParallelFor(evidence.samples.bands(), [&](size_t band) {
    auto image = BandImage(evidence.samples, band);
    for (const StuckValue& stuck : values) {
      if (stuck.band != band) continue;
      evidence.ranges[band].stuck += (image == stuck.value).count();
      image = (image == stuck.value).select(NAN, image);
    }
  });
}

}  // namespace frhd
