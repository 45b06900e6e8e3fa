// A run's messages, as its reports show them.
#pragma once

#include <string>

#include "cli/extras.h"
#include "report/page.h"

namespace frhd::cli {

std::string JsonReport(const FinishedRun& run);

report::RunFacts FactsOf(const FinishedRun& run);

}  // namespace frhd::cli
