#include "solving/pooled_summary.h"

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "solving/pooled_findings.h"
#include "solving/translate.h"

namespace frhd::server {
namespace {

// The same lines run through all tiles of a panel, so each panel counts them once.
struct LineCounts {
  void Add(size_t panel, int count) {
    most.resize(std::max(most.size(), panel + 1));
    most[panel] = std::max(most[panel], count);
  }
  int Total() const {
    int total = 0;
    for (const int count : most) total += count;
    return total;
  }

  std::vector<int> most;
};

class PooledCheck {
 public:
  void Add(const v1::BandCheck& tile, double tile_weight) {
    const double share = tile_weight / (weight_ += tile_weight);
    const auto blend = [&](double mean, double value) { return mean + share * (value - mean); };
    mean_.set_snr_before(blend(mean_.snr_before(), tile.snr_before()));
    mean_.set_snr_after(blend(mean_.snr_after(), tile.snr_after()));
    mean_.set_mean_shift(blend(mean_.mean_shift(), tile.mean_shift()));
    mean_.set_scene_removed(blend(mean_.scene_removed(), tile.scene_removed()));
    if (tile.verdict() == v1::VERDICT_HARMED) harmed_ += tile_weight;
    if (tile.verdict() == v1::VERDICT_NOISY) noisy_ += tile_weight;
  }

  // Tiles that release 0.1.0 solved have no check.
  Verdict CopyTo(v1::BandSummary& band) const {
    constexpr double kNoticeable = 0.25;  // Of the band's area.
    if (weight_ == 0) return Verdict::kGood;
    v1::BandCheck& check = *band.mutable_check() = mean_;
    if (harmed_ >= kNoticeable * weight_) {
      check.set_verdict(v1::VERDICT_HARMED);
      return Verdict::kHarmed;
    }
    const bool is_noisy = noisy_ >= kNoticeable * weight_;
    check.set_verdict(is_noisy ? v1::VERDICT_NOISY : v1::VERDICT_GOOD);
    return is_noisy ? Verdict::kNoisy : Verdict::kGood;
  }

 private:
  v1::BandCheck mean_;
  double weight_ = 0, harmed_ = 0, noisy_ = 0;
};

struct PooledBand {
  void Add(const v1::BandSummary& tile, double tile_weight, size_t panel) {
    if (tile.use() != v1::BAND_USE_DENOISED) return;
    const double share = tile_weight / (weight += tile_weight);
    const auto blend = [&](double mean, double value) { return mean + share * (value - mean); };
    band.set_use(tile.use());
    band.set_noise(blend(band.noise(), tile.noise()));
    band.set_noise_slope(blend(band.noise_slope(), tile.noise_slope()));
    band.set_impulse_share(blend(band.impulse_share(), tile.impulse_share()));
    if (tile.has_stripe_angle()) band.set_stripe_angle(tile.stripe_angle());
    if (tile.has_check()) check.Add(tile.check(), tile_weight);
    dead.Add(panel, tile.dead_lines());
    striped.Add(panel, tile.striped_lines());
  }

  v1::BandSummary band;
  double weight = 0;
  PooledCheck check;
  LineCounts dead;
  LineCounts striped;
};

// Tiles word a warning alike, but for its count. That of the worst tile stands for all.
class PooledWarnings {
 public:
  void Add(const v1::Summary& step) {
    for (const std::string& warning : step.warnings()) {
      const size_t start =
          warning.ends_with("no-data") ? warning.npos : warning.find_first_of(kDigits);
      const size_t end = warning.find_first_not_of(kDigits, start);
      std::string form = warning;
      if (start != warning.npos) form.erase(start, end - start);
      Worst& worst = by_form_.try_emplace(form, Worst{warning}).first->second;
      worst.differs = worst.differs || worst.text != warning;
      if (std::pair(warning.size(), warning) > std::pair(worst.text.size(), worst.text))
        worst.text = warning;
    }
  }

  void CopyTo(v1::Summary& pooled) const {
    pooled.clear_warnings();
    for (const auto& [form, worst] : by_form_) {
      pooled.add_warnings(worst.text + (worst.differs ? " (in the worst tile)" : ""));
    }
  }

 private:
  static constexpr const char* kDigits = "0123456789";
  struct Worst {
    std::string text;
    bool differs = false;
  };

  std::map<std::string, Worst> by_form_;
};

// These may lie in a part of the cube that the survey did not see.
void AddLocalNoise(const v1::NoiseSummary& tile, v1::NoiseSummary& pooled) {
  pooled.set_unevenness(std::max(pooled.unevenness(), tile.unevenness()));
  if (pooled.row_period() == 0) pooled.set_row_period(tile.row_period());
  if (pooled.column_period() == 0) pooled.set_column_period(tile.column_period());
}

// The kind of noise is decided once, by one step, and not averaged.
void AdoptKindOfNoise(const v1::Summary& step, v1::Summary& pooled) {
  if (!step.has_noise()) return;
  *pooled.mutable_noise() = step.noise();
  for (int band = 0; band < pooled.bands_size(); ++band) {
    pooled.mutable_bands(band)->set_noise_correlation(step.bands(band).noise_correlation());
  }
}

}  // namespace

v1::Summary PoolSummaries(const Tiling& tiling, const Options& asked,
                          const std::function<v1::Summary(size_t)>& of_step) {
  v1::Summary pooled = of_step(0);
  v1::Parameters& parameters = *pooled.mutable_parameters();
  std::vector<PooledBand> bands(pooled.bands_size());
  // A survey that met no data decides nothing, and its warnings do not hold for the cube.
  bool decided = pooled.iterations() > 0;
  PooledWarnings warnings;
  if (decided) warnings.Add(pooled);
  std::vector<Finding> findings;
  pooled.clear_findings();  // The survey's lie in its mosaic, and not in the cube.
  pooled.set_iterations(0);
  pooled.set_converged(true);
  pooled.set_missing_samples(0);
  for (size_t step = 1; step < tiling.steps(); ++step) {
    const v1::Summary summary = of_step(step);
    pooled.set_solve_seconds(pooled.solve_seconds() + summary.solve_seconds());
    if (step < tiling.first_tile()) continue;
    pooled.set_missing_samples(pooled.missing_samples() + summary.missing_samples());
    if (summary.has_undeclared_fill()) pooled.set_undeclared_fill(summary.undeclared_fill());
    if (summary.iterations() == 0) continue;  // It had no data.

    pooled.set_converged(pooled.converged() && summary.converged());
    if (summary.iterations() > pooled.iterations()) {
      pooled.set_iterations(summary.iterations());
      *pooled.mutable_history() = summary.history();
    }
    if (summary.has_basis() && summary.parameters().rank() >= parameters.rank()) {
      *pooled.mutable_basis() = summary.basis();
    }
    parameters.set_rank(std::max(parameters.rank(), summary.parameters().rank()));
    const v1::Stripes stripes = summary.parameters().stripes();
    if (stripes != v1::STRIPES_NONE) parameters.set_stripes(stripes);
    warnings.Add(summary);
    PoolFindings(summary, findings);
    if (!std::exchange(decided, true)) AdoptKindOfNoise(summary, pooled);
    if (summary.has_noise()) AddLocalNoise(summary.noise(), *pooled.mutable_noise());

    const size_t tile = step - tiling.first_tile();
    const size_t panel =
        stripes == v1::STRIPES_ROWS ? tile / tiling.tiles_across() : tile % tiling.tiles_across();
    const uint64_t samples = tiling.KeptBy(step).ShapeWith(bands.size()).samples();
    for (int band = 0; band < pooled.bands_size(); ++band) {
      bands[band].Add(summary.bands(band), double(samples - summary.missing_samples() + 1), panel);
    }
  }
  std::vector<Verdict> verdicts(bands.size(), Verdict::kGood);
  for (int index = 0; index < pooled.bands_size(); ++index) {
    if (bands[index].weight == 0) continue;
    bands[index].band.set_noise_correlation(pooled.bands(index).noise_correlation());
    v1::BandSummary& band = *pooled.mutable_bands(index) = bands[index].band;
    band.set_dead_lines(bands[index].dead.Total());
    band.set_striped_lines(bands[index].striped.Total());
    verdicts[index] = bands[index].check.CopyTo(band);
  }
  if (pooled.iterations() > 0) warnings.CopyTo(pooled);
  for (const std::string& warning : VerdictWarnings(verdicts, asked)) pooled.add_warnings(warning);
  for (const Finding& finding : findings) *pooled.add_findings() = ToProto(finding);
  for (const std::string& warning : FindingWarnings(findings, asked)) pooled.add_warnings(warning);
  pooled.set_tiles(tiling.tiles());
  return pooled;
}

}  // namespace frhd::server
