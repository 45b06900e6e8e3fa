// What a cube's file says about it, for people and for programs.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::report {

// Labels and their values, each one printable line.
using Facts = std::vector<std::pair<std::string, std::string>>;

Facts Describe(const formats::CubeReader& cube);

std::string DescribeAsJson(const formats::CubeReader& cube);

}  // namespace frhd::report
