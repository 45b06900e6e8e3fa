// Masks and alpha bands, which say beside the samples that some are missing.
#pragma once

#include <gdal.h>

#include <memory>
#include <optional>
#include <vector>

#include "formats/base/reader.h"

namespace frhd::formats {

// A mask is zero where a sample is missing. All belong to the dataset.
struct Masks {
  bool empty() const { return shared.empty() && own.empty(); }

  std::vector<int> bands;               // Those that hold data, counted from 1.
  std::vector<GDALRasterBandH> shared;  // For all of them.
  std::vector<GDALRasterBandH> own;     // One for each, or none.
};

// Notes its decisions in `source`.
Masks FindMasks(GDALDatasetH dataset, Source& source);

// The data bands of `stored`, which has all bands, with the no-data value where they are masked.
// Integers that have none become floats, with NaN. `no_data` is the user's.
std::unique_ptr<SourceReader> ApplyMasks(Source source, std::unique_ptr<CubeReader> stored,
                                         Masks masks, std::optional<double> no_data);

}  // namespace frhd::formats
