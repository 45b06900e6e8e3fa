#pragma once

#include "formats/base/missing.h"
#include "formats/cube_file.h"

namespace frhd::report {

// An input and its result. They have the same shape, but may differ in type and order.
struct Comparison {
  formats::CubeReader& input;
  formats::CubeReader& result;
  formats::MissingValues missing_in_input;
  formats::MissingValues missing_in_result;
  formats::CubeReader* uncertainty = nullptr;  // Of the result, if there is one.
};

}  // namespace frhd::report
