// What denoising removed, as a cube: the input minus the result.
#pragma once

#include <filesystem>

#include "report/comparison.h"

namespace frhd::report {

// The residual of such a result. It is of floats, and NaN where the input is missing.
formats::CubeInfo ResidualInfo(formats::CubeInfo result);

// `info` is what ResidualInfo gave.
void WriteResidual(const Comparison& cubes, const std::filesystem::path& path,
                   formats::CubeInfo info);

}  // namespace frhd::report
