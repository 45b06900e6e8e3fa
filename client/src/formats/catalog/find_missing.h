// Which samples of an array are missing, in each way that NetCDF and HDF5 have to say so.
#pragma once

#include <string>
#include <vector>

#include "formats/base/missing.h"
#include "formats/catalog/surroundings.h"

namespace frhd::formats {

struct Missing {
  MissingRule rule;                  // Its first value, if any, is the no-data value.
  std::vector<std::string> reasons;  // For people to read.
};

Missing FindMissing(const Surroundings& around);

}  // namespace frhd::formats
