// What a dark frame or a uniform panel shows of an instrument.
#pragma once

#include <optional>

#include "auto/model/faults.h"
#include "auto/model/noise.h"
#include "base/cube.h"

namespace frhd {

struct Reference {
  // Unset if the frame has too few samples to tell.
  std::optional<BandCorrelation> band_correlation;
  PixelCorrelation pixel_correlation;
  LineErrors::Flags defective;  // Bands × columns: the elements that are hot, dead or erratic.
  bool holds_scene = false;     // Then nothing else is filled in.
};

// `frame` has NaN where a sample is missing.
Reference MeasureReference(Cube frame);

}  // namespace frhd
