// One block on its way from samples to a result: the steps that Learn and Restore both take.
#pragma once

#include "auto/model/evidence.h"
#include "auto/screen/long_gaps.h"
#include "base/monitor.h"

namespace frhd {

struct BlockFit {
  // Finds the block's coefficients in these spectra.
  void Project(Spectra spectra, const NoiseModel& noise);
  // The same, and then what their neighbours predict of them.
  void Adopt(Spectra spectra, const NoiseModel& noise);

  // The held-out errors of some of its pixels.
  HeldOutErrors SampleErrors(const NoiseModel& noise) const;

  // What the spectra leave of a band, less what its gaps add to that.
  float UsualVariance(Eigen::Index band) const;

  // Each band's noise, improved by those errors.
  std::vector<BandNoise> FitNoise(const NoiseModel& noise) const;

  // Improves each band's noise, and then judges every sample and line anew. Early on, the scene
  // is allowed less of a line's error. Returns the NoiseChange. Call Adopt before any other step.
  double FindFaults(NoiseModel& noise, bool early, Monitor& monitor);

  // Photon counts pile up at zero, and are not clipped there.
  void DropLowLimits();

  Evidence evidence;
  SceneFit scene;
  bool has_lines = false;  // Whether stripes and dead lines are looked for.
  bool settled = false;    // Whether FindFaults last changed so little that it need not run again.
  bool found_faults = true;  // Whether it changed enough samples or lines to matter to the noise.
  Beliefs prior;
  std::vector<FilledGap> gaps;
};

}  // namespace frhd
