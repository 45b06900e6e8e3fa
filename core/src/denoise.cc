#include "frhd/denoise.h"

#include <algorithm>
#include <iterator>

#include "shared_solve.h"

namespace frhd {

absl::StatusOr<Summary> Denoise(const Options& options, const Input& input,
                                const MutableCubeView& output, const ProgressCallback& on_progress,
                                const Components& components) {
  Shared nothing;
  absl::StatusOr<Summary> summary = DenoiseShared(options, input, output, on_progress, components,
                                                  Cut::Whole(input.cube.shape), nothing);
  if (!summary.ok()) return summary;
  // A tile leaves these out, as only the verdicts of all tiles together say what became of a band.
  std::vector<Verdict> verdicts;
  for (const BandSummary& band : summary->bands) {
    verdicts.push_back(band.check.value_or(BandCheck{}).verdict);
  }
  std::ranges::move(VerdictWarnings(verdicts, options), std::back_inserter(summary->warnings));
  std::ranges::move(FindingWarnings(summary->findings, options),
                    std::back_inserter(summary->warnings));
  return summary;
}

}  // namespace frhd
