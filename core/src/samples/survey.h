#pragma once

#include <vector>

#include "frhd/summary.h"
#include "samples/reader.h"

namespace frhd {

// How one band of the input enters the solver: as (sample − offset) / scale, or not at all.
struct BandPlan {
  BandUse use = BandUse::kDenoised;
  double offset = 0;
  double scale = 1;
};

// Sets constant and empty bands aside, and maps the bulk of each other band to 0..1. The range
// comes from percentiles, so that hot pixels do not set it. With `past_hot_samples`, neither do
// several in a hundred: that suits a method which keeps what lies far outside the range.
std::vector<BandPlan> SurveyBands(const SampleReader& reader, const std::vector<size_t>& bad_bands,
                                  bool past_hot_samples);

// The numbers of the bands that are to be denoised.
std::vector<size_t> DenoisedBands(const std::vector<BandPlan>& plans);

}  // namespace frhd
