// How close a restored cube is to the clean one.
#pragma once

#include <cstdint>

#include "formats/base/samples.h"

namespace frhd::lab {

struct Quality {
  double psnr = 0;         // In dB: the mean over the bands.
  double ssim = 0;         // The mean over the bands. NaN if no window of 11 x 11 pixels is whole.
  double sam = 0;          // The mean angle between the two spectra of a pixel, in radians.
  uint64_t bands = 0;      // That count: not those that are bad, or constant in the clean cube.
  bool unit_range = true;  // PSNR and SSIM took 0..1 as the range, and not each clean band's own.
};

// Only samples that both cubes have count. Fails if the shapes differ, or no band counts.
Quality Compare(formats::BandReader& clean, formats::BandReader& restored);

}  // namespace frhd::lab
