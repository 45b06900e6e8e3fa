// Between the caller's samples and the solvers' Cube.
#pragma once

#include <cstdint>
#include <vector>

#include "base/byte_cube.h"
#include "base/cube.h"
#include "frhd/input.h"
#include "samples/reader.h"
#include "samples/survey.h"

namespace frhd {

struct LoadedCube {
  Cube cube;  // The denoised bands only, scaled, with NaN where a sample is missing.
  size_t missing_samples = 0;
  std::vector<uint8_t> measured;  // As [column][row]: not zero if the pixel has any band.
};

// Scaled values are clipped to ±limit.
LoadedCube Load(const SampleReader& reader, const std::vector<BandPlan>& plans, double limit);

// Undoes the scaling, and takes missing samples and unused bands from the input. Returns how many
// NaNs and infinities it had to write as plain integers, for want of a no-data value.
size_t Store(const LoadedCube& restored, const std::vector<BandPlan>& plans, const Input& input,
             const SampleReader& reader, bool fill_missing, const MutableCubeView& output);

// Writes a term of the model beside `output`. It is `neutral` in unused bands, and all over if it
// is empty. With `in_input_units`, the bands' scales are undone.
void StoreTerm(const Cube& term, const std::vector<BandPlan>& plans, bool in_input_units,
               float neutral, const MutableCubeView& output, float* out);

// Writes standard errors beside `output`, with NaN wherever Store takes the input's sample. It
// reads the input, so it comes before a Store that may overwrite that.
void StoreUncertainty(const Cube& uncertainty, const LoadedCube& restored,
                      const std::vector<BandPlan>& plans, const SampleReader& reader,
                      bool fill_missing, const MutableCubeView& output, float* out);

// Writes the bits of `repair` beside `output`. Those of samples that the input lacks are set here.
// It too comes before Store.
void StoreRepairs(const ByteCube& repairs, const LoadedCube& restored,
                  const std::vector<BandPlan>& plans, const SampleReader& reader, bool fill_missing,
                  const MutableCubeView& output, uint8_t* out);

}  // namespace frhd
