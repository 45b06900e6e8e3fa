// What a solve reports while it runs, and when it ends.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "frhd/options.h"
#include "frhd/window.h"

namespace frhd {

enum class Stage { kPreparing, kSolving, kFinishing };

// How far an iterate is from meeting its constraints: squared norms over ‖Y‖².
struct Residuals {
  // kFrhd: W⊙(Y − UVᵀ) − S − D. kRctv: Y − UVᵀ − G − S.
  // kAuto: the mean square change of the logarithms of the bands' noise variances.
  double fidelity = 0;
  // Not kAuto: ∇ᵢU − Hᵢ.
  double vertical = 0;
  double horizontal = 0;
};

struct Progress {
  Stage stage = Stage::kPreparing;
  int iteration = 0;
  Residuals residuals;
  double fraction = 0;  // An estimate, from 0 to 1, that never falls.
};

// Runs on the thread that called Denoise, at least once an iteration and several times a
// second. Return false to cancel.
using ProgressCallback = std::function<bool(const Progress&)>;

enum class BandUse { kDenoised, kMarkedBad, kConstant, kAllMissing };

// kHarmed: scene that was removed is most of the result's error.
// kNoisy: over a third of the noise's power is left, and it is within 20 dB of the signal.
enum class Verdict { kGood, kHarmed, kNoisy };

// What the self-check estimates of one band, with no truth at hand. docs/trust.md has the method.
struct BandCheck {
  Verdict verdict = Verdict::kGood;
  // In dB: the band's variance over that of the input's random noise, and of the result's error.
  double snr_before = 0;
  double snr_after = 0;
  double mean_shift = 0;     // The result's mean less the input's, in the input's units.
  double scene_removed = 0;  // The share of scene in what was removed, from 0 to 1.
};

// What was found in one band. kAuto fills in the figures, for denoised bands.
struct BandSummary {
  BandUse use = BandUse::kDenoised;
  double noise = 0;          // Standard deviation, in the input's units.
  double impulse_share = 0;  // Of the band's measured samples, from 0 to 1.
  int dead_lines = 0;
  int striped_lines = 0;
  // Of oblique stripes, if there are any: degrees from the direction of the columns.
  std::optional<double> stripe_angle;
  // How much the noise's variance grows with each unit of signal, in the input's units.
  double noise_slope = 0;
  // The correlation of its noise with that of the next denoised band. 0 if there is no evidence.
  double noise_correlation = 0;
  std::optional<BandCheck> check;  // Of a denoised band, by any method.
};

// What kAuto found of the noise in the cube as a whole. A figure without evidence is 0.
struct NoiseSummary {
  // Whether the samples are counts of few photons. If so, each band's total is kept.
  bool photon_counts = false;
  // The correlation of a pixel's noise with that of the pixel below it, and beside it.
  double vertical_correlation = 0;
  double horizontal_correlation = 0;
  // After how many rows, or columns, stripes repeat. It need not be a whole number.
  double row_period = 0;
  double column_period = 0;
  // Whether the correlations are those of the noise reference.
  bool from_reference = false;
  // Every how many bands one was solved, if their noise has a lower rank, as after zero-filling.
  double oversampling = 0;
  // The noise's deviation in the noisiest place over the usual one, beyond what its growth with the
  // signal explains.
  double unevenness = 0;
};

// The spectral components that kAuto found.
struct Basis {
  // Each one's variance over that of the noise, so noise alone has about 1. Those that were kept
  // come first, strongest first, and then a few that were left out.
  std::vector<double> eigenvalues;
  double threshold = 0;  // The largest eigenvalue that noise alone could have given.
};

// A place that kAuto asks the user to look at.
struct Finding {
  enum class Kind {
    kPutBack,        // A rare feature that the model missed, and that was put back.
    kDoubtfulLines,  // Lines that could be scene or stripes, and were kept.
    kStripesLeft,    // Stripes that the result still has.
    kSceneRemoved,   // What was removed here is no noise.
  };
  static constexpr size_t kMostOfAKind = 100;

  Kind kind = Kind::kPutBack;
  // The box round it, in the input's own rows, columns and bands.
  Span rows;
  Span columns;
  Span bands;
  double deviations = 0;  // How far it stands out of the noise, with all its samples pooled.
  // Of lines: kColumns or kRows. For any other direction, and any other kind, it is kNone.
  Stripes direction = Stripes::kNone;
};

struct Summary {
  // The options that were used, with every estimate filled in.
  Options options;
  int iterations = 0;
  bool converged = false;  // False if the limit on iterations ended the solve.
  std::vector<Residuals> history;
  double solve_seconds = 0;  // All of Denoise, conversion and allocation included.

  std::vector<BandSummary> bands;  // One for each band of the input.
  size_t missing_samples = 0;      // In the denoised bands.
  // A value that was taken as no-data, though it was not declared: it fills whole pixels, or is
  // repeated far from the data. The warnings name all, if there are several.
  std::optional<double> undeclared_fill;
  std::vector<std::string> warnings;
  NoiseSummary noise;
  // As KeepStrongest leaves them. Those of a tile lie at least in part in what it adds to the
  // result, and are in the whole cube's rows and columns.
  std::vector<Finding> findings;
  Basis basis;
  bool used_variance = false;
};

// Sorts by kind and then by falling strength, and drops all past Finding::kMostOfAKind.
void KeepStrongest(std::vector<Finding>& findings);

// Says where the findings of each kind but kPutBack are, and what to try. Denoise adds these
// itself. For tiles, call it on the strongest of all their findings.
std::vector<std::string> FindingWarnings(const std::vector<Finding>& findings,
                                         const Options& asked);

// Names the bands that were harmed or left noisy, and says what to try instead of the options that
// were `asked` for. Denoise adds these itself. For tiles, call it on their pooled verdicts.
std::vector<std::string> VerdictWarnings(const std::vector<Verdict>& verdicts,
                                         const Options& asked);

}  // namespace frhd
