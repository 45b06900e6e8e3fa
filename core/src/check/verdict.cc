#include "check/verdict.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace frhd {
namespace {

// Such as "3 of 9 bands (0,4-5)", in the form that a list of bad bands has on a command line.
std::string BandsWith(Verdict verdict, const std::vector<Verdict>& verdicts) {
  constexpr size_t kMostRuns = 10;
  std::vector<std::string> runs;
  for (auto first = std::ranges::find(verdicts, verdict); first != verdicts.end();) {
    const auto end = std::find_if(first, verdicts.end(), [&](Verdict v) { return v != verdict; });
    const ptrdiff_t from = first - verdicts.begin(), to = end - 1 - verdicts.begin();
    runs.push_back(from == to ? fmt::format("{}", from) : fmt::format("{}-{}", from, to));
    first = std::find(end, verdicts.end(), verdict);
  }
  if (runs.empty()) return "";
  const char* more = runs.size() > kMostRuns ? " and more" : "";
  runs.resize(std::min(runs.size(), kMostRuns));
  return fmt::format("{} of {} bands ({}{})", std::ranges::count(verdicts, verdict),
                     verdicts.size(), fmt::join(runs, ","), more);
}

const char* AgainstHarm(const Options& asked) {
  if (asked.method != Method::kAuto) return "try the method auto, a higher rank or a lower tau";
  if (asked.rank && asked.strength > 1) return "try a higher rank and a lower strength";
  if (asked.rank) return "try a higher rank, or give none";
  return "try a lower strength";
}

const char* AgainstNoise(const Options& asked) {
  if (asked.method != Method::kAuto) return "try the method auto, a lower rank or a higher tau";
  if (asked.strength < 1) return "try a higher strength";
  return "try a higher strength or a noise reference, or mark them as bad bands";
}

}  // namespace

BandCheck Judge(const BandErrors& errors, Eigen::Index band) {
  constexpr double kLeastPower = 1e-12;  // Bands are about 0..1, so the ratios stay within ±120 dB.
  // Noise matters if over a third of its power is left, and if that is within 20 dB of the signal.
  constexpr double kMostLeft = 1.0 / 3;
  constexpr double kUnseen = 0.01;
  const double signal = errors.signal[band] + kLeastPower, noise = errors.noise[band] + kLeastPower;
  const double left = errors.left[band] + kLeastPower, lost = errors.lost[band];
  // Every denoiser loses scene that is fainter than the noise. So a band counts as harmed only if
  // the rest of its loss outweighs that and the noise that is left.
  const double unavoidable = left + errors.faint[band];
  const bool noisy = left > kMostLeft * noise && left > kUnseen * signal && left > 2 * kLeastPower;
  return {.verdict = lost > unavoidable ? Verdict::kHarmed
                     : noisy            ? Verdict::kNoisy
                                        : Verdict::kGood,
          .snr_before = 10 * std::log10(signal / noise),
          .snr_after = 10 * std::log10(signal / (unavoidable + lost)),
          .scene_removed = lost / (lost + noise)};
}

std::vector<std::string> VerdictWarnings(const std::vector<Verdict>& verdicts,
                                         const Options& asked) {
  std::vector<std::string> warnings;
  if (const std::string bands = BandsWith(Verdict::kHarmed, verdicts); !bands.empty()) {
    warnings.push_back(
        fmt::format("scene was removed with the noise in {}: {}", bands, AgainstHarm(asked)));
  }
  if (const std::string bands = BandsWith(Verdict::kNoisy, verdicts); !bands.empty()) {
    warnings.push_back(fmt::format("much noise was left in {}: {}", bands, AgainstNoise(asked)));
  }
  return warnings;
}

}  // namespace frhd
