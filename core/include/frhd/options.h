// Everything that steers a solve. Default-constructed options are valid.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace frhd {

enum class Method {
  kAuto,  // Finds the noise, the faults and the rank from the data.
  kFrhd,  // Algorithm 1 of the FRHD paper.
  kRctv,  // That paper's baseline: no stripe term and no weights, but a term for Gaussian noise.
};

enum class Normalize {
  kBand,  // Scales each band robustly to about 0..1, and undoes that in the output.
  kNone,  // Takes the values as they are. kAuto cannot tell the difference.
};

// The direction in which stripes and dead lines run. To name one also tells Method::kAuto that
// lines in it which could be scene or fault are faults.
enum class Stripes {
  kAuto,
  kColumns,
  kRows,
  kNone,  // For kFrhd, this turns the stripe term D off.
};

// Whether Method::kAuto replaces impulses, cosmic rays and samples that are stuck at a value.
enum class Impulses { kAuto, kNone };

// The paper's parameters. They assume bands of about 0..1. Those that are left unset are
// estimated, and the summary gives the values used.
struct FrhdOptions {
  // τ₁ and τ₂: the weights of total variation between neighbouring rows, and columns.
  std::optional<double> tau_vertical;
  std::optional<double> tau_horizontal;
  // β: the weight of the sparse term S.
  std::optional<double> beta;
  // γ: the weight of the stripe term D. Zero turns D off.
  std::optional<double> gamma;
  // λ: the weight of the Gaussian term, for kRctv alone.
  std::optional<double> gaussian_weight;

  // False keeps every weight in W at 1.
  bool adaptive_weights = true;
  // α: how strongly W is pulled towards 1.
  double alpha = 1;
  // W is projected onto [min_weight, 1]. The paper's floor of 0 lets the solve diverge.
  double min_weight = 0.1;

  // The penalty ρ starts at `rho`, by default 1 over the cube's largest singular value, and is
  // multiplied by `eta` in each iteration until it reaches `max_rho`.
  std::optional<double> rho;
  std::optional<double> eta;  // By default 2, or 1.5 for kRctv.
  double max_rho = 1e6;

  // ε: the solve stops once all three squared residuals are at most ε‖Y‖², or ε²‖Y‖² for kRctv.
  double tolerance = 1e-5;
  int max_iterations = 100;
};

struct Options {
  Method method = Method::kAuto;
  Normalize normalize = Normalize::kBand;
  Stripes stripes = Stripes::kAuto;
  // The number of spectral components kept. Estimated if unset.
  std::optional<int> rank;
  // Scales how hard kAuto smooths.
  double strength = 1;
  // Gives a missing sample its estimate, where the pixel has other bands, instead of passing it on.
  bool fill_missing = false;
  // Zero keeps the calling thread's count: see SetThreads. The result does not depend on it.
  int threads = 0;

  FrhdOptions frhd;

  Impulses impulses = Impulses::kAuto;
  // Spectra whose amplitude kAuto must not change in any pixel, so their noise stays too. Each has
  // a value for every band of the input, in the input's units. Its scale does not matter.
  static constexpr size_t kMostKept = 32;
  std::vector<std::vector<double>> keep;
};

}  // namespace frhd
