// What the user has said of a cube, and what its scaling hides.
#pragma once

#include <Eigen/Core>

namespace frhd {

// Spectra are in the solver's units, in which each band is about 0..1.
struct Hints {
  explicit Hints(Eigen::Index bands)
      : keep(bands, 0), unit(Eigen::ArrayXf::Ones(bands)), zero(0 * unit) {}

  bool replace_impulses = true;
  bool lines = true;              // Whether stripes and dead lines are looked for at all,
  bool lines_are_faults = false;  // and whether those down the columns are faults when in doubt.
  Eigen::MatrixXf keep;           // Bands × spectra whose amplitude must not change.
  // The spectrum that is flat in the input's units, at any scale, and that of a sample of zero.
  Eigen::ArrayXf unit;
  Eigen::ArrayXf zero;
};

}  // namespace frhd
