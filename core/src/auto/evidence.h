#pragma once

#include "base/cube.h"

namespace frhd {

// The samples, and how far each is trusted so far.
struct Evidence {
  // NaN where there is no measurement, the padding included. A clipped sample is moved to where it
  // probably was.
  Cube samples;
  Cube precision;  // The chance that a sample is sound, over its noise's variance.
  Cube present;    // One band: 1 where the pixel has any measurement, else 0.
};

// A normal distribution for each coefficient of each pixel.
struct Beliefs {
  Cube mean;
  Cube variance;
};

}  // namespace frhd
