// The arrays of one block of a cube.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <utility>
#include <vector>

#include "auto/model/faults.h"
#include "auto/model/hints.h"
#include "auto/model/model.h"
#include "base/byte_cube.h"
#include "base/cube.h"

namespace frhd {

// The chance that each sample is sound, up to kCertain.
struct TrustMap : ByteCube {
  static constexpr float kCertain = 255;
  using ByteCube::ByteCube;
};

// A few samples cannot speak for a whole band, so a band is taken to have this much of its own.
constexpr float kLeastInformation = 0.1F;

// The samples, their faults, and how far each is trusted so far.
struct Evidence {
  explicit Evidence(Cube cube)
      : samples(std::move(cube)),
        trust(samples.shape()),
        present({samples.rows(), samples.columns(), 1}),
        wildness(present.shape()),
        ranges(samples.bands()),
        lines(std::ssize(ranges), static_cast<Eigen::Index>(samples.columns())),
        hints(std::ssize(ranges)),
        usable_share(Eigen::ArrayXf::Ones(std::ssize(ranges))),
        information(usable_share),
        impulse_share(0 * usable_share) {}

  // NaN where there is no measurement, the padding included. A clipped sample is moved to where it
  // probably was.
  Cube samples;
  TrustMap trust;
  Cube present;  // One band: 1 where the pixel has any measurement, else 0.
  // One band: how far, in the input's units, the pixel has wild samples that are no faults.
  Cube wildness;
  std::vector<BandRange> ranges;
  LineErrors lines;
  Hints hints;

  // For each band.
  Eigen::ArrayXf usable_share;  // Of the pixels that are present, those with a sample.
  Eigen::ArrayXf information;   // In its samples, over that of a band with no fault.
  Eigen::ArrayXf impulse_share;
};

// An estimate of the block's scene.
struct SceneFit {
  Spectra spectra;
  Cube coefficients;
};

// A normal distribution for each coefficient of each pixel.
struct Beliefs {
  Cube mean;
  Cube variance;
};

// Some pixels' samples, against what everything but the sample itself predicts.
struct HeldOutErrors {
  enum Line : size_t {
    kPrediction,
    kError,      // The sample less its prediction. Zero where there is no sample.
    kSquare,     // What its square is expected to be, which differs for a clipped sample.
    kUsable,     // 1 for a sample and 0 for none. A clipped sample is in between.
    kInflation,  // The error's variance, over that of the noise.
    kLines,
  };

  HeldOutErrors(size_t pixels, size_t bands) : lines({pixels, kLines, bands}) {}

  float* operator()(Line line, size_t band) { return lines.line(line, band); }
  const float* operator()(Line line, size_t band) const { return lines.line(line, band); }

  Cube lines;
};

}  // namespace frhd
