#pragma once

#include <optional>

#include "auto/model/scatter.h"

namespace frhd {

struct CorrelationFit {
  BandCorrelation correlation;
  bool from_reference = false;  // Whether the cube bore the reference out.
  bool oversampled = false;     // Whether most bands are interpolated from others, and so got none.
};

// The correlation of the noise between bands. Noise is shared only by near bands, and the scene has
// a low rank, so the two can be told apart. A part of the spectrum with no evidence gets none.
// A `reference` settles what the cube leaves open, which with few bands or pixels is everything.
CorrelationFit FitBandCorrelation(const Scatters& scatters, const PixelCorrelation& pixels,
                                  const std::optional<BandCorrelation>& reference);

}  // namespace frhd
