// Jobs, for people to read.
#pragma once

#include <string>
#include <vector>

#include "frhd/v1/job.pb.h"

namespace frhd::cli {

// Such as "256x256x191 uint16".
std::string CubeText(const v1::Cube& cube);

// Lines of labels and values.
std::string JobDetails(const v1::Job& job);

// A heading, and a line for each job.
std::string JobTable(const std::vector<v1::Job>& jobs);

}  // namespace frhd::cli
