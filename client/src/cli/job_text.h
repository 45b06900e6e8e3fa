// Jobs and summaries, for people to read.
#pragma once

#include <string>
#include <vector>

#include "frhd/v1/job.pb.h"

namespace frhd::cli {

// What a solve found and did, in one line.
std::string Gist(const v1::Summary& summary);

// Lines of labels and values.
std::string JobDetails(const v1::Job& job);

// A heading, and a line for each job.
std::string JobTable(const std::vector<v1::Job>& jobs);

}  // namespace frhd::cli
